import { IndentureError } from "../../runtime/errors.ts";
import { Budget, type Release } from "../budget.ts";
import type { Origin } from "../origin.ts";
import { type FetchLimits, PEER_SHARES } from "./limits.ts";

/** What all of a node's fetches hold, by the peer that they fetch from. */
export class FetchShares {
  readonly #fetches = new Budget(PEER_SHARES.fetches);
  readonly #longFetches = new Budget(PEER_SHARES.longFetches);
  readonly #receivedBytes: Budget;

  constructor({ sizeBytes }: FetchLimits) {
    this.#receivedBytes = new Budget({ share: sizeBytes, total: 4 * sizeBytes, waiting: 0 });
  }

  /** Waits for the fetch's turn, and gives back all that it took once it ends. */
  within<T>(origin: Origin, work: (share: FetchShare) => Promise<T>, signal?: AbortSignal): Promise<T> {
    const share = new FetchShare(origin, this.#longFetches, this.#receivedBytes);
    return this.#fetches.within(origin, 1, () => work(share).finally(() => share.release()), signal);
  }
}

/** One fetch's part. It starts short, and needs one of its peer's few long places to keep more than a little. */
export class FetchShare {
  readonly #origin: Origin;
  readonly #longFetches: Budget;
  readonly #receivedBytes: Budget;
  readonly #held: Release[] = [];
  #longPlace: Release | undefined;

  constructor(origin: Origin, longFetches: Budget, receivedBytes: Budget) {
    this.#origin = origin;
    this.#longFetches = longFetches;
    this.#receivedBytes = receivedBytes;
  }

  get isLong(): boolean {
    return this.#longPlace !== undefined;
  }

  /** Whether the fetch may keep an answer. If not, it drops the answer, calls `becomeLong`, and asks again. */
  tryKeep(answerBytes: number, earlierBytes: number): boolean {
    if (earlierBytes + answerBytes <= PEER_SHARES.shortFetchBytes) return true;
    this.#longPlace ??= this.#longFetches.tryTake(this.#origin, 1);
    if (this.#longPlace === undefined) return false;
    const release = this.#receivedBytes.tryTake(this.#origin, answerBytes);
    // Fetches that waited here would each hold what the others wait for.
    if (release === undefined)
      throw new IndentureError("NODE_BUSY", "Too much history is being fetched. Try again shortly.");
    this.#held.push(release);
    return true;
  }

  async becomeLong(signal: AbortSignal | undefined): Promise<void> {
    this.#longPlace ??= await this.#longFetches.take(this.#origin, 1, signal);
  }

  release(): void {
    for (const release of this.#held) release();
    this.#longPlace?.();
  }
}
