import type { Release } from "../budget.ts";

/** A peer at its limit causes one count in this time, however much it sends. */
const RECOUNT_MS = 100;

/**
 * A limit on something that the database holds. It keeps an upper bound, which only rises as room is taken, and asks
 * the database again when that would pass the limit. So nothing has to tell it of what has been freed.
 */
export class Quota {
  readonly #limit: number;
  readonly #count: () => Promise<number>;
  #bound = Number.POSITIVE_INFINITY;
  /** Taken, and perhaps not yet in the database. */
  #inFlight = 0;
  #counting: Promise<void> | undefined;
  #countAfterMs = 0;

  constructor(limit: number, count: () => Promise<number>) {
    this.#limit = limit;
    this.#count = count;
  }

  /** Undefined where there is no room. Release it once the amount is in the database, or never will be. */
  async take(amount: number): Promise<Release | undefined> {
    if (this.#bound + amount > this.#limit && performance.now() >= this.#countAfterMs)
      this.#counting ??= this.#recount();
    if (this.#counting !== undefined) await this.#counting;
    return this.#bound + amount > this.#limit ? undefined : this.force(amount);
  }

  /** Takes it even past the limit. */
  force(amount: number): Release {
    this.#bound += amount;
    this.#inFlight += amount;
    return () => {
      this.#inFlight -= amount;
    };
  }

  async #recount(): Promise<void> {
    const unseen = this.#inFlight;
    try {
      this.#bound = unseen + (await this.#count());
      if (this.#bound >= this.#limit / 2) this.#countAfterMs = performance.now() + RECOUNT_MS;
    } finally {
      this.#counting = undefined;
    }
  }
}
