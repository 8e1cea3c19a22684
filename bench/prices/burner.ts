import type { Job, Workbench } from "../workbench.ts";

/** A transaction that spends nearly all its gas on one kind of work, as slowly as we know how. */
export interface Burner {
  /** The row of the table that it counts towards. */
  readonly row: string;
  readonly name: string;
  /** Whether each run needs new code or data, so that no cache can help. */
  readonly uncached?: boolean;
  /** `run` counts from 0. */
  job(bench: Workbench, run: number): Promise<Job>;
}

/** What a burner that never ends is given, beyond the price of its memory. */
export const ENDLESS_GAS = 200_000_000;

export function times(count: number, text: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => text(index)).join("\n");
}
