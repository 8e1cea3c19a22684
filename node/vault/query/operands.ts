/** What an operand can stand for. One text may be a number, an instant and a text at once. */
import { IndentureError } from "../../../runtime/errors.ts";
import { Instant } from "../../../runtime/values/time.ts";
import { sqlText } from "../sql-values.ts";
import { readText, refuse } from "./reading.ts";

export interface Readings {
  readonly number?: string;
  readonly text?: string;
  readonly boolean?: boolean;
  /** In the stored spelling, cut to milliseconds. `later` says that the cut lost something. */
  readonly instant?: { readonly text: string; readonly later: boolean };
}

/** Wider than any number on the ledger, and well within `numeric`. */
export const NUMBER = /^[+-]?\d{1,200}(\.\d{1,200})?([eE][+-]?\d{1,3})?$/;
const BEYOND_MILLISECONDS = /(?<=\.\d{3})\d+/;

/** Refuses a JSON number that may have lost digits on its way. */
export function readOperand(value: unknown, at: string): Readings {
  if (typeof value === "boolean") return { boolean: value };
  if (typeof value === "number") {
    if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return { number: String(value) };
    refuse(at, "is beyond 2^53, where a JSON number loses digits. Give it as a string.");
  }
  if (value === null) refuse(at, "cannot be null. Use isNull.");
  if (typeof value !== "string") refuse(at, "must be text, a number, true or false.");
  const text = sqlText(readText(value, at));
  return { text, number: NUMBER.test(text) ? text : undefined, instant: instantOf(text) };
}

function instantOf(text: string): Readings["instant"] {
  if (!/^\d{4}-\d\d-\d\d./.test(text)) return undefined;
  try {
    return {
      text: Instant.parse(text.replace(BEYOND_MILLISECONDS, "")).toString(),
      later: /[1-9]/.test(BEYOND_MILLISECONDS.exec(text)?.[0] ?? ""),
    };
  } catch (error) {
    if (error instanceof IndentureError) return undefined;
    throw error;
  }
}
