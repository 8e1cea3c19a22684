/** What became of one command of a script, or one comparison of engines. */
export type Outcome =
  { readonly status: "passed" } | { readonly status: "failed" | "skipped"; readonly reason: string };

export const PASSED: Outcome = { status: "passed" };

export const failed = (reason: string): Outcome => ({ status: "failed", reason });

export const skipped = (reason: string): Outcome => ({ status: "skipped", reason });

/** Counts outcomes, and prints each failure as it comes. */
export class Tally {
  readonly counts = { passed: 0, failed: 0, skipped: 0 };
  readonly #skips = new Map<string, number>();

  add(place: string, outcome: Outcome): void {
    this.counts[outcome.status]++;
    if (outcome.status === "failed") console.log(`FAILED ${place}: ${outcome.reason}`);
    if (outcome.status === "skipped")
      this.#skips.set(outcome.reason, (this.#skips.get(outcome.reason) ?? 0) + 1);
  }

  get skippedPercent(): number {
    const { passed, failed, skipped } = this.counts;
    return skipped === 0 ? 0 : (100 * skipped) / (passed + failed + skipped);
  }

  /** The commonest first. */
  get skipReasons(): string[] {
    return [...this.#skips]
      .sort((a, b) => b[1] - a[1])
      .map(([reason, count]) => `skipped ${count}: ${reason}`);
  }

  toString(): string {
    const { passed, failed, skipped } = this.counts;
    return `${passed} passed, ${failed} failed, ${skipped} skipped`;
  }
}
