/** An origin counts as active for this long after it last asked for something. */
const ACTIVE_MS = 1000;

/** Tells whether an origin has the machine to itself, and so may use more than its share. */
export class RecentOrigins {
  #last: string | undefined;
  #lastAtMs = Number.NEGATIVE_INFINITY;
  /** When an origin other than the last one was last active. */
  #otherAtMs = Number.NEGATIVE_INFINITY;

  note(origin: string): void {
    if (origin !== this.#last) this.#otherAtMs = this.#lastAtMs;
    this.#last = origin;
    this.#lastAtMs = performance.now();
  }

  isAlone(origin: string): boolean {
    return performance.now() - (origin === this.#last ? this.#otherAtMs : this.#lastAtMs) > ACTIVE_MS;
  }
}
