import type { TransactionResult } from "../sdk/scenario/run.ts";
import { printable, table } from "../sdk/terminal/text.ts";
import type { StackFrame } from "../sdk/trace/stack.ts";

const HEADINGS = ["    ", "transaction", "verdict", "gas"];
const GAS_COLUMN = 3;
const INDENT = " ".repeat("FAIL    ".length);

/** A row for each transaction, with its logs, its refusal, and any unmet expectation and its stack below it. */
export function checkReport(results: readonly TransactionResult[], showStacks = false): string {
  const rows = results.map(({ passed, name, code, gas }) => [
    passed ? "ok" : "FAIL",
    name,
    code ?? "valid",
    gas.toLocaleString("en-US"),
  ]);
  const [heading, ...lines] = table([HEADINGS, ...rows], [GAS_COLUMN]).split("\n");
  const body = results.flatMap((result, index) => [
    lines[index],
    ...notesOn(result, showStacks).map((note) => INDENT + printable(note)),
  ]);
  const failed = results.filter(({ passed }) => !passed).length;
  return [heading, ...body, "", `${results.length - failed} passed, ${failed} failed`].join("\n");
}

function notesOn(
  { logs, message, stack, passed, expected }: TransactionResult,
  showStacks: boolean,
): string[] {
  const notes = logs.map((line) => `log: ${line}`);
  if (message !== null) notes.push(message);
  if (!passed || showStacks) notes.push(...stack.map(describeFrame));
  const saying = expected.message === null ? "" : `, with "${expected.message}" in the message`;
  if (!passed) notes.push(`expected ${expected.outcome}${saying}`);
  return notes;
}

function describeFrame({ name, source }: StackFrame): string {
  if (source === null) return `  at ${name}`;
  const place = `${source.file}:${source.line}:${source.column}`;
  return `  at ${name === null ? place : `${name} (${place})`}`;
}
