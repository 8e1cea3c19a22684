import type { TransactionResult } from "../sdk/scenario/run.ts";
import { printable, table } from "./terminal.ts";

const HEADINGS = ["    ", "transaction", "verdict", "gas"];
const GAS_COLUMN = 3;
const INDENT = " ".repeat("FAIL    ".length);

/** A row for each transaction, with its refusal, its logs and any unmet expectation below it. */
export function checkReport(results: readonly TransactionResult[]): string {
  const rows = results.map(({ passed, name, code, gas }) => [
    passed ? "ok" : "FAIL",
    name,
    code ?? "valid",
    gas.toLocaleString("en-US"),
  ]);
  const [heading, ...lines] = table([HEADINGS, ...rows], [GAS_COLUMN]).split("\n");
  const body = results.flatMap((result, index) => [
    lines[index],
    ...notesOn(result).map((note) => INDENT + printable(note)),
  ]);
  const failed = results.filter(({ passed }) => !passed).length;
  return [heading, ...body, "", `${results.length - failed} passed, ${failed} failed`].join("\n");
}

function notesOn({ logs, message, passed, expected }: TransactionResult): string[] {
  const notes = logs.map((line) => `log: ${line}`);
  if (message !== null) notes.push(message);
  const saying = expected.message === null ? "" : `, with "${expected.message}" in the message`;
  if (!passed) notes.push(`expected ${expected.outcome}${saying}`);
  return notes;
}
