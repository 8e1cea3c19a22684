import { toHex } from "../codec/bytes.ts";
import { isList, isTagged, type Value } from "./value.ts";

/** Any value that JSON can hold. */
export type Json = null | boolean | number | string | readonly Json[] | { readonly [key: string]: Json };

const SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/**
 * A value as plain JSON, for people and programs that have none of the contract's code. Integers beyond 2^53,
 * decimals, dates, instants, keys and hashes become their text, and bytes become hexadecimal digits.
 */
export function valueToJson(value: Value): Json {
  if (typeof value === "bigint") return value >= -SAFE && value <= SAFE ? Number(value) : value.toString();
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Uint8Array) return toHex(value);
  if (isTagged(value)) return value.toString();
  if (isList(value)) return value.map(valueToJson);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, valueToJson(item)]));
}
