/** Reads a test's JavaScript data as ledger values. */
import { IndentureError } from "../../runtime/errors.ts";
import { LEDGER_LIMITS } from "../../runtime/profile/limits.ts";
import { Decimal } from "../../runtime/values/decimal.ts";
import { Instant, LocalDate } from "../../runtime/values/time.ts";
import { HashValue, KeyValue, type Value } from "../../runtime/values/value.ts";
import { type Moment, TestParty } from "./draft.ts";

/** Throws `VALUE_INVALID` for text or a `Date` that is no moment. */
export function instantOf(moment: Moment): Instant {
  if (typeof moment === "string") return Instant.parse(moment);
  return moment instanceof Date ? new Instant(moment.getTime()) : moment;
}

/** Whole numbers become integers, and undefined fields are left out. `path` names the data in an error. */
export function plainValue(data: unknown, path: string, depth = 0): Value {
  if (data === null || typeof data === "string" || typeof data === "bigint" || typeof data === "boolean")
    return data;
  if (typeof data === "number") {
    if (Number.isSafeInteger(data)) return BigInt(data);
    return refuse(path, `is ${data}, and the ledger has no floats. Use a bigint, a Decimal or text`);
  }
  if (data instanceof Date) return instantOf(data);
  if (data instanceof TestParty) return new KeyValue(data.key);
  if (data instanceof KeyValue || data instanceof HashValue || data instanceof Uint8Array) return data;
  if (data instanceof Decimal || data instanceof Instant || data instanceof LocalDate) return data;
  if (depth > LEDGER_LIMITS.valueDepth) refuse(path, `is nested more than ${LEDGER_LIMITS.valueDepth} deep`);
  if (Array.isArray(data))
    return Array.from(data, (item, index) => plainValue(item, `${path}[${index}]`, depth + 1));
  if (typeof data !== "object" || Object.prototype.toString.call(data) !== "[object Object]")
    return refuse(path, "is not a ledger value");
  const fields = Object.entries(data).filter(([, item]) => item !== undefined);
  return Object.fromEntries(
    fields.map(([name, item]) => [name, plainValue(item, `${path}.${name}`, depth + 1)]),
  );
}

function refuse(path: string, problem: string): never {
  throw new IndentureError("VALUE_INVALID", `${path} ${problem}.`);
}
