import { existsSync } from "node:fs";
import { writeOutputFile } from "../runtime/documents/output-file.ts";
import { baselineText, type GasChange, gasChanges, readBaseline } from "../sdk/profile/gas-baseline.ts";
import type { TransactionResult } from "../sdk/scenario/run.ts";
import { printable } from "../sdk/terminal/text.ts";

/**
 * Reads a baseline now, so that a bad one fails before the run and is never written over. Gives a function that
 * compares results with it, or records them.
 */
export function openBaseline(
  path: string,
  update: boolean,
): (results: readonly TransactionResult[]) => { report: string; grew: boolean } {
  const baseline = existsSync(path) ? readBaseline(path) : undefined;
  const say = (lines: readonly string[], grew = false) => ({ report: lines.map(printable).join("\n"), grew });
  return (results) => {
    if (baseline === undefined || update) {
      if (results.some(({ passed }) => !passed))
        return say([`${path} is not written, because the scenario failed.`]);
      writeOutputFile(path, baselineText(results));
      return say([
        baseline ? `Updated ${path}.` : `There was no gas baseline, so ${path} now holds this run's.`,
      ]);
    }
    const changes = gasChanges(baseline, results);
    const grew = changes.some(({ before, after }) => before !== null && after !== null && after > before);
    const summary = grew
      ? `Gas has grown since ${path}. If that is meant, run again with --update-baseline.`
      : `No transaction uses more gas than in ${path}.`;
    return say([...changes.map(describeChange), summary], grew);
  };
}

function describeChange({ name, before, after }: GasChange): string {
  if (before === null) return `new     ${name}: not in the baseline`;
  if (after === null) return `gone    ${name}: only in the baseline`;
  const [from, to, by] = [before, after, Math.abs(after - before)].map((gas) => gas.toLocaleString("en-US"));
  const share = before === 0 ? "" : ` (${((100 * Math.abs(after - before)) / before).toFixed(2)}%)`;
  return `${after > before ? "GREW" : "fell"}    ${name}: by ${by} gas${share}, from ${from} to ${to}`;
}
