/** Ledger values as PostgreSQL holds them for searching. Answers are read from blobs, so they are always exact. */
import { toHex } from "../../runtime/codec/bytes.ts";
import { Decimal } from "../../runtime/values/decimal.ts";
import { isList, isTagged, type Value } from "../../runtime/values/value.ts";

/** PostgreSQL's text cannot hold NUL, so U+2400 stands for it, in what is stored and in what is searched for. */
export function sqlText(text: string): string {
  return text.replaceAll("\0", "\u2400");
}

/** For a `jsonb` column. Integers and decimals are numbers, which `jsonb` keeps to the last digit. */
export function sqlJson(value: Value): string {
  if (typeof value === "string") return JSON.stringify(sqlText(value));
  if (typeof value !== "object" || value === null || value instanceof Decimal) return String(value);
  if (value instanceof Uint8Array) return `"${toHex(value)}"`;
  if (isTagged(value)) return `"${value}"`;
  if (isList(value)) return `[${value.map(sqlJson).join()}]`;
  return `{${Object.entries(value)
    .map(([key, item]) => `${sqlJson(key)}:${sqlJson(item)}`)
    .join()}}`;
}

/** For a `text` column. Null for what is absent. */
export function sqlTextOf(value: Value | undefined): string | null {
  if (value === undefined || value === null) return null;
  if (value instanceof Uint8Array) return toHex(value);
  return typeof value !== "object" || isTagged(value) ? sqlText(String(value)) : sqlJson(value);
}
