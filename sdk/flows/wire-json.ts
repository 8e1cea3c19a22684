import { type Json, valueToJson } from "../../runtime/values/value-json.ts";
import { isLedgerScalar, isPlain, isTransaction } from "./wire.ts";

/** A flow's arguments or result as JSON. A transaction is shown by its id. */
export function wireToJson(value: unknown): Json {
  if (typeof value === "number") return Number.isFinite(value) ? value : String(value);
  if (typeof value === "string" || typeof value === "boolean") return value;
  if (typeof value === "bigint" || value instanceof Uint8Array || isLedgerScalar(value))
    return valueToJson(value);
  if (Array.isArray(value)) return value.map(wireToJson);
  if (isTransaction(value)) return { id: value.id };
  if (!isPlain(value)) return null;
  const present = Object.entries(value).filter(([, item]) => item !== undefined);
  return Object.fromEntries(present.map(([key, item]) => [key, wireToJson(item)]));
}
