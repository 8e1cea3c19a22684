import { type Kind, MISDEEDS, type Misdeed } from "./misdeeds.ts";

/** What became of the things that the member sent, by kind of misdeed. */
export class Tally {
  readonly #counts = new Map<Kind, Map<string, number>>();

  add(kind: Kind, outcomes: readonly string[]): void {
    const counts = this.#counts.get(kind) ?? new Map<string, number>();
    this.#counts.set(kind, counts);
    for (const outcome of outcomes) counts.set(outcome, (counts.get(outcome) ?? 0) + 1);
  }

  /** How often the target is known to have met it. */
  reached(kind: Kind): number {
    const { proofs }: Misdeed = MISDEEDS[kind];
    return proofs.reduce((sum, proof) => sum + (this.#counts.get(kind)?.get(proof) ?? 0), 0);
  }

  describe(kind: Kind): string {
    const counts = [...(this.#counts.get(kind) ?? [])].map(([outcome, count]) => `${count} ${outcome}`);
    return `${kind}: ${counts.join(", ") || "nothing"}`;
  }
}
