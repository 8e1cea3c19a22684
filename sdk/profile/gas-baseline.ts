/** A file of each transaction's gas, to compare later runs with. */

import { z } from "zod";
import { strictMap } from "../../runtime/documents/shapes.ts";
import { YamlDocument } from "../../runtime/documents/yaml.ts";
import { quoted } from "../../runtime/errors.ts";

export interface GasFigure {
  readonly name: string;
  readonly gas: number;
}

/** `before` is null for a transaction that is new, and `after` for one that is gone. */
export interface GasChange {
  readonly name: string;
  readonly before: number | null;
  readonly after: number | null;
}

export const BASELINE = strictMap({
  transactions: z.array(strictMap({ name: z.string(), gas: z.int().nonnegative() })),
});

/** Throws `BASELINE_INVALID`, or as `readUserFile` does. */
export function readBaseline(path: string): GasFigure[] {
  const document: YamlDocument = YamlDocument.load(path, { code: "BASELINE_INVALID" });
  const { transactions } = document.parse(BASELINE);
  const names = new Set<string>();
  for (const [index, { name }] of transactions.entries()) {
    if (names.has(name)) document.fail(["transactions", index], `${quoted(name)} is listed twice.`);
    names.add(name);
  }
  return transactions;
}

/** JSON, with a line for each transaction, so that a change reads well in a review. */
export function baselineText(figures: readonly GasFigure[]): string {
  const lines = figures.map(({ name, gas }) => `    { "name": ${JSON.stringify(name)}, "gas": ${gas} }`);
  return `{\n  "transactions": [\n${lines.join(",\n")}\n  ]\n}\n`;
}

/** The transactions whose gas differs, matched by name. */
export function gasChanges(baseline: readonly GasFigure[], current: readonly GasFigure[]): GasChange[] {
  const before = new Map(baseline.map(({ name, gas }) => [name, gas]));
  const after = new Map(current.map(({ name, gas }) => [name, gas]));
  return [...new Set([...after.keys(), ...before.keys()])]
    .map((name) => ({ name, before: before.get(name) ?? null, after: after.get(name) ?? null }))
    .filter((change) => change.before !== change.after);
}
