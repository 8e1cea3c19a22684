/** The words for data that does not fit its type. They are part of the verdict. */
import { shortKey } from "../crypto/keys.ts";
import { quoted } from "../errors.ts";
import { Decimal } from "../values/decimal.ts";
import { Instant, LocalDate } from "../values/time.ts";
import { HashValue, isList, KeyValue, type Value } from "../values/value.ts";
import { pathText } from "./paths.ts";

export interface Mismatch {
  /** From the top of the data. */
  readonly path: (string | number)[];
  /** What was found and what is allowed, to follow the path: `is 0, but must be at least 1`. */
  readonly problem: string;
}

const LISTED_NAMES = 12;

/** As in `data.amount is 0, but must be at least 1`. */
export function describeMismatch({ path, problem }: Mismatch): string {
  return `${pathText(["data", ...path])} ${problem}`;
}

export function mustBe(found: Value, allowed: string): Mismatch {
  return { path: [], problem: `is ${describeValue(found)}, but must be ${allowed}` };
}

export function listed(names: readonly string[]): string {
  return `${names.slice(0, LISTED_NAMES).join(", ")}${names.length > LISTED_NAMES ? ", …" : ""}`;
}

function describeValue(value: Value): string {
  if (typeof value === "string") return `the text ${quoted(value)}`;
  if (typeof value === "bigint") return `the integer ${value}`;
  if (typeof value === "boolean" || value === null) return `${value}`;
  if (value instanceof Decimal) return `the decimal ${value}`;
  if (value instanceof LocalDate) return `the date ${value}`;
  if (value instanceof Instant) return `the instant ${value}`;
  if (value instanceof KeyValue) return `the party ${shortKey(value.key)}`;
  if (value instanceof HashValue) return "a hash";
  if (value instanceof Uint8Array) return "bytes";
  return isList(value) ? "a list" : "a map";
}
