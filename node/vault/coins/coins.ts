import { IndentureError, quoted } from "../../../runtime/errors.ts";
import type { CoinSelection, SelectedCoins } from "../../../sdk/client/coins-and-keys.ts";
import type { Database } from "../../database/database.ts";
import { GroupQueue } from "../../database/group-queue.ts";
import type { Recorder } from "../../ledger/recorder.ts";
import type { Locks } from "../locks.ts";
import { filterIdentity } from "./filter-sql.ts";
import { survey } from "./survey.ts";
import { type Claim, takeCoins } from "./take-coins.ts";
import { type Place, WaitingLines } from "./waiting-lines.ts";

/** Without `holdMs`, the lock lasts until it is released. */
export interface CoinRequest extends CoinSelection {
  /** Ends the wait: `select` throws the signal's reason. */
  readonly signal?: AbortSignal;
}

const DEFAULT_WAIT_MS = 30_000;
/** A survey reads every matching coin, so a waiting selection rests this many times as long as its last one took. */
const SURVEY_REST = 10;

/** Chooses and locks coins for payments. */
export class Coins {
  readonly #database: Database;
  readonly #claims: GroupQueue<Claim, SelectedCoins | null>;
  readonly #lines = new WaitingLines();

  constructor(database: Database, recorder: Recorder, locks: Locks) {
    this.#database = database;
    this.#claims = new GroupQueue((claims) => database.transaction((sql) => takeCoins(sql, claims)));
    recorder.onAdvanced(() => this.#lines.wake());
    locks.onReleased(() => this.#lines.wake());
  }

  /**
   * Locks coins worth at least the quantity, starting with those that the lock holds. Throws `INSUFFICIENT_FUNDS`,
   * `FUNDS_FRAGMENTED` or, after the wait, `FUNDS_LOCKED`, and then it has locked nothing.
   */
  async select(request: CoinRequest): Promise<SelectedCoins> {
    const { lockId, quantity, holdMs, waitMs = DEFAULT_WAIT_MS, signal, ...filter } = request;
    if (quantity <= 0n) throw new IndentureError("REQUEST_INVALID", "The quantity must be above zero.");
    const claim = { filter, lockId, quantity, holdMs };
    const deadline = performance.now() + waitMs;
    let surveyAt = 0;
    let place: Place | undefined;
    try {
      for (;;) {
        signal?.throwIfAborted();
        const oldest = await this.#claims.add(claim);
        if (oldest !== null) return oldest;
        const now = performance.now();
        if (now >= Math.min(surveyAt, deadline)) {
          const refs = await survey(this.#database, claim);
          surveyAt = now + SURVEY_REST * (performance.now() - now);
          const largest = refs && (await this.#claims.add({ ...claim, refs }));
          if (largest) return largest;
        }
        if (now >= deadline) {
          throw new IndentureError(
            "FUNDS_LOCKED",
            `The vault holds ${quantity} of ${quoted(filter.currency)}, but other locks kept too much of it for ${waitMs} ms. Try again later.`,
          );
        }
        place ??= this.#lines.join(filterIdentity(filter));
        await place.pause(Math.max(0, deadline - performance.now()), signal);
      }
    } finally {
      place?.leave();
    }
  }
}
