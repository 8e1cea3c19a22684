/** Values as a document spells them. Under the type `any`, the document must also name each value's kind. */
import { Decimal } from "../../values/decimal.ts";
import { Instant, LocalDate } from "../../values/time.ts";
import { HashValue, isList, KeyValue, type Value } from "../../values/value.ts";
import type { DataType } from "../model.ts";
import { isScalar, type NamedTypes } from "../paths.ts";
import { readPlain } from "../plain-data.ts";

export const ANY: DataType = { kind: "any" };

const RANGE = { min: null, max: null };
const LENGTH = { minLength: null, maxLength: null };

/** The type, with no limits, of each kind of value but null. */
export const KINDS: Readonly<Record<string, DataType>> = {
  boolean: { kind: "boolean" },
  integer: { kind: "bigInteger", ...RANGE },
  decimal: { kind: "decimal", maxScale: null, ...RANGE },
  text: { kind: "text", pattern: null, ...LENGTH },
  bytes: { kind: "bytes", ...LENGTH },
  date: { kind: "date", ...RANGE },
  instant: { kind: "instant", ...RANGE },
  party: { kind: "party" },
  hash: { kind: "hash" },
  list: { kind: "list", item: ANY, ...LENGTH },
  map: { kind: "map", item: ANY, ...LENGTH },
};

/** A key of `KINDS`, or `null`. */
export function kindOf(value: Value): string {
  if (value === null) return "null";
  if (typeof value === "boolean") return "boolean";
  if (typeof value === "bigint") return "integer";
  if (typeof value === "string") return "text";
  if (value instanceof Decimal) return "decimal";
  if (value instanceof Uint8Array) return "bytes";
  if (value instanceof LocalDate) return "date";
  if (value instanceof Instant) return "instant";
  if (value instanceof KeyValue) return "party";
  if (value instanceof HashValue) return "hash";
  return isList(value) ? "list" : "map";
}

/** Undefined for anything but digits, and for more of them than a ledger integer has. */
export function integerIn(text: string): bigint | undefined {
  return /^[+-]?\d{1,78}$/.test(text) ? BigInt(text) : undefined;
}

/** `readPlain`, where an integer may be text too. What does not fit is kept, for the schema check to refuse. */
export function readSpelled(written: Value, type: DataType, types: NamedTypes): Value {
  if (typeof written === "string" && (type.kind === "integer" || type.kind === "bigInteger"))
    return integerIn(written) ?? written;
  return readPlain(written, type, { types });
}

/** Whether the type is a record or an amount. */
export function hasFields(type: DataType, types: NamedTypes): boolean {
  return type.kind === "amount" || (type.kind === "named" && !isScalar(type, types));
}
