import type { Program } from "../../../runtime/sandbox/program.ts";
import type { Comparison, Operand } from "../model.ts";

/** A place in the author's source. The file is relative to the project, and the line counts from 1. */
export interface SourceLine {
  readonly file: string;
  readonly line: number;
}

/** A point that a run may pass. */
export interface Site {
  /** The author's lines that run with it. There are none in libraries, or without a source map. */
  readonly lines: readonly SourceLine[];
  /** Set where passing it means that the contract refuses: the author's `require` that failed, or `throw`. */
  readonly refusal: SourceLine | null;
}

/** One attachment's code, rewritten to tell what each run of it did. */
export interface Probe {
  /** Behaves as the code itself does, but for its gas. */
  readonly program: Program;
  readonly sites: readonly Site[];
  /** Numbers and text in the code, the author's own first. */
  readonly constants: readonly Operand[];
  /** Visits, by its place in `sites`, each site that was passed since the last call, however the runs ended. */
  drainHits(visit: (site: number, count: number) => void): void;
  /** Runs `work`, and gives the unequal operands that the code compared meanwhile. Other runs record none. */
  traceComparisons(work: () => void): Comparison[];
}
