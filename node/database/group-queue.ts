import { setImmediate } from "node:timers/promises";
import { codeOf, IndentureError, itemAt } from "../../runtime/errors.ts";
import { MIB } from "../../runtime/profile/limits.ts";

export interface QueueLimits {
  readonly groupItems: number;
  readonly groupBytes: number;
  readonly waitingItems: number;
  readonly waitingBytes: number;
}

const DEFAULT_LIMITS: QueueLimits = {
  groupItems: 256,
  groupBytes: 8 * MIB,
  waitingItems: 4096,
  waitingBytes: 128 * MIB,
};

/** Does all of a group or none of it, and gives one result for each item, in order. */
export type GroupWork<Item, Result> = (items: readonly Item[]) => Promise<readonly Result[]>;

interface Waiting<Item, Result> {
  readonly item: Item;
  readonly sizeBytes: number;
  readonly resolve: (result: Result) => void;
  readonly reject: (error: unknown) => void;
}

/** Whatever arrives during one commit or query shares the next. There is no timer, so a lone item hardly waits. */
export class GroupQueue<Item, Result extends NonNullable<unknown> | null> {
  readonly #work: GroupWork<Item, Result>;
  readonly #limits: QueueLimits;
  readonly #waiting: Waiting<Item, Result>[] = [];
  #waitingBytes = 0;
  #draining: Promise<void> | undefined;

  constructor(work: GroupWork<Item, Result>, limits: QueueLimits = DEFAULT_LIMITS) {
    this.#work = work;
    this.#limits = limits;
  }

  /** How many items wait for a group. */
  get waiting(): number {
    return this.#waiting.length;
  }

  /** Resolves with the item's result. Throws `NODE_BUSY` where the queue is full. */
  add(item: Item, sizeBytes = 0): Promise<Result> {
    const { waitingItems, waitingBytes } = this.#limits;
    if (this.#waiting.length >= waitingItems || this.#waitingBytes + sizeBytes > waitingBytes)
      return Promise.reject(
        new IndentureError("NODE_BUSY", "Too much work waits for the database. Try again shortly."),
      );
    return new Promise((resolve, reject) => {
      this.#waiting.push({ item, sizeBytes, resolve, reject });
      this.#waitingBytes += sizeBytes;
      this.#draining ??= this.#drain();
    });
  }

  /** Resolves when nothing is left to do. */
  async settled(): Promise<void> {
    await this.#draining;
  }

  async #drain(): Promise<void> {
    while (this.#waiting.length > 0) {
      // Whatever else is ready in this turn of the event loop joins the group.
      await setImmediate();
      await this.#run(this.#takeGroup());
    }
    this.#draining = undefined;
  }

  #takeGroup(): Waiting<Item, Result>[] {
    const { groupItems, groupBytes } = this.#limits;
    let count = 0;
    let sizeBytes = 0;
    while (count < Math.min(this.#waiting.length, groupItems) && sizeBytes < groupBytes)
      sizeBytes += itemAt(this.#waiting, count++).sizeBytes;
    this.#waitingBytes -= sizeBytes;
    return this.#waiting.splice(0, count);
  }

  async #run(group: readonly Waiting<Item, Result>[]): Promise<void> {
    const runs = [group];
    for (const [at, run] of runs.entries()) {
      try {
        const results = await this.#work(run.map(({ item }) => item));
        for (const [index, { resolve }] of run.entries()) resolve(itemAt(results, index));
      } catch (error) {
        if (codeOf(error) === "DATABASE_UNAVAILABLE") {
          for (const { reject } of runs.slice(at).flat()) reject(error);
          return;
        }
        if (run.length === 1) itemAt(run, 0).reject(error);
        // One item may be at fault, and it must not fail those that happened to arrive with it.
        else runs.push(...run.map((waiting) => [waiting]));
      }
    }
  }
}
