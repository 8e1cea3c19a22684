import { printable } from "../sdk/terminal/text.ts";

/** The flag of every command that reports a result. */
export interface JsonFlag {
  readonly json?: boolean;
}

/** Prints one line of JSON. The escapes are JSON's own, so the value is unchanged. */
export function printJson(value: unknown): void {
  console.log(printable(JSON.stringify(value)));
}

/** Prints lines that may hold outside text. */
export function printLines(...lines: readonly string[]): void {
  for (const line of lines) console.log(printable(line));
}

/** Prints a command's result: the value with `--json`, and otherwise the lines. */
export function printResult({ json }: JsonFlag, value: unknown, ...lines: readonly string[]): void {
  if (json) printJson(value);
  else printLines(...lines);
}
