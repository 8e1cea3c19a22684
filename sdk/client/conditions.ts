/** Builds the `where` of a query. What it returns is plain data, the same as a condition written by hand. */
import { IndentureError } from "../../runtime/errors.ts";
import type { Comparison, Condition, FieldName, Operand, SortBy } from "./criteria.ts";

/** What a field can be compared with. Give a decimal as a string. */
export type FieldValue = Operand | bigint | Date | Uint8Array;

/** The dotted paths into a type. They stop at lists, and are unchecked below six levels, since a type may recur. */
type Paths<Data, Above extends unknown[] = []> = Above["length"] extends 6
  ? string
  : Data extends FieldValue | readonly unknown[] | null | undefined
    ? never
    : { [Key in keyof Data & string]: Key | `${Key}.${Paths<Data[Key], [...Above, Key]>}` }[keyof Data &
        string];

/** The tests and orders of one field. */
export interface Field {
  eq(value: FieldValue): Comparison;
  ne(value: FieldValue): Comparison;
  gt(value: FieldValue): Comparison;
  gte(value: FieldValue): Comparison;
  lt(value: FieldValue): Comparison;
  lte(value: FieldValue): Comparison;
  /** Both ends are included. */
  between(low: FieldValue, high: FieldValue): Comparison;
  in(values: readonly FieldValue[]): Comparison;
  /** `%` is any text, `_` is any one character, and `\` escapes. */
  like(pattern: string): Comparison;
  /** `like`, without regard to case. */
  ilike(pattern: string): Comparison;
  /** No character of the text is a wildcard, so it may come from a user. */
  contains(text: string): Comparison;
  /** The field is missing or null. */
  isNull(): Comparison;
  isNotNull(): Comparison;
  asc(): SortBy;
  desc(): SortBy;
}

/**
 * Names a field. Given the type of the states' data, it accepts only the paths that the type has.
 *
 * @example
 * and(field<Iou>("data.amount").gt(5n), not(field("recordedAt").lt(new Date("2030-01-01"))));
 */
export function field<Data = unknown>(
  name: unknown extends Data ? FieldName : "data" | `data.${Paths<Data>}`,
): Field {
  return {
    eq: (value) => ({ field: name, eq: operand(value) }),
    ne: (value) => ({ field: name, ne: operand(value) }),
    gt: (value) => ({ field: name, gt: operand(value) }),
    gte: (value) => ({ field: name, gte: operand(value) }),
    lt: (value) => ({ field: name, lt: operand(value) }),
    lte: (value) => ({ field: name, lte: operand(value) }),
    between: (low, high) => ({ field: name, between: [operand(low), operand(high)] }),
    in: (values) => ({ field: name, in: values.map(operand) }),
    like: (like) => ({ field: name, like }),
    ilike: (ilike) => ({ field: name, ilike }),
    contains: (text) => ({ field: name, like: `%${text.replace(/[\\%_]/g, "\\$&")}%` }),
    isNull: () => ({ field: name, isNull: true }),
    isNotNull: () => ({ field: name, isNull: false }),
    asc: () => ({ field: name, direction: "asc" }),
    desc: () => ({ field: name, direction: "desc" }),
  };
}

/** Holds if all do. */
export function and(...conditions: readonly Condition[]): Condition {
  return { and: conditions };
}

/** Holds if any does. */
export function or(...conditions: readonly Condition[]): Condition {
  return { or: conditions };
}

/** Holds wherever the condition does not, which includes states that lack its field. */
export function not(condition: Condition): Condition {
  return { not: condition };
}

/** JSON would drop `undefined` and turn NaN into null, and the query would quietly mean something else. */
function operand(value: FieldValue): Operand {
  if (typeof value === "string" || typeof value === "boolean") return value;
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : `${value}`;
  if (typeof value === "number" && Number.isFinite(value)) return value;
  if (value instanceof Uint8Array) return Buffer.from(value).toString("hex");
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.toISOString();
  throw new IndentureError("QUERY_INVALID", `A field cannot be compared with ${String(value)}.`);
}
