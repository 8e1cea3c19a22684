/** Checks for the types that hold no other values. */
import { quoted } from "../errors.ts";
import type { GasMeter } from "../profile/gas-meter.ts";
import { PRICES } from "../profile/prices.ts";
import { Decimal } from "../values/decimal.ts";
import { Instant, LocalDate } from "../values/time.ts";
import { HashValue, KeyValue, type Value } from "../values/value.ts";
import { fitsIn64Bits, isBelow, type Ordered, type OrderedKind, parseBound } from "./bounds.ts";
import { type Mismatch, mustBe } from "./mismatch.ts";
import type { DataType, Length, Range } from "./model.ts";
import { compilePattern, type Matcher, patternSize } from "./patterns.ts";

/** What the checks of one transaction share. */
export interface CheckBudget {
  readonly gas: Pick<GasMeter, "charge">;
  /** Each is paid for once, whether or not it is compiled already. */
  readonly paidPatterns: Map<string, Matcher>;
}

/** Without `limits`, only what a decoder relies on is checked. */
export type Check<T = Value> = (value: T, limits: boolean, budget: CheckBudget) => Mismatch | undefined;

type ScalarType = Exclude<DataType, { kind: "amount" | "list" | "map" | "named" }>;

export function scalarCheck(type: ScalarType): Check {
  switch (type.kind) {
    case "any":
      return () => undefined;
    case "boolean":
      return kindCheck("true or false", (value) => typeof value === "boolean");
    case "hash":
      return kindCheck("a hash", (value) => value instanceof HashValue);
    case "party":
      return kindCheck("a party", (value) => value instanceof KeyValue);
    case "integer":
      return kindCheck("an integer of 64 bits", isSmallInteger, rangeCheck(type.kind, type));
    case "bigInteger":
      return kindCheck("an integer", (value) => typeof value === "bigint", rangeCheck(type.kind, type));
    case "decimal":
      return kindCheck("a decimal", (value) => value instanceof Decimal, decimalCheck(type, type.maxScale));
    case "date":
      return kindCheck("a date", (value) => value instanceof LocalDate, rangeCheck(type.kind, type));
    case "instant":
      return kindCheck("an instant", (value) => value instanceof Instant, rangeCheck(type.kind, type));
    case "text":
      return kindCheck("text", (value) => typeof value === "string", textCheck(type, type.pattern));
    case "bytes":
      return kindCheck(
        "bytes",
        (value) => value instanceof Uint8Array,
        (value) => lengthMismatch(value.length, type, "bytes"),
      );
  }
}

function kindCheck<T extends Value>(
  name: string,
  isKind: (value: Value) => value is T,
  within?: Check<T>,
): Check {
  return (value, limits, budget) => {
    if (!isKind(value)) return mustBe(value, name);
    return limits ? within?.(value, limits, budget) : undefined;
  };
}

function isSmallInteger(value: Value): value is bigint {
  return typeof value === "bigint" && fitsIn64Bits(value);
}

function rangeCheck(kind: OrderedKind, range: Range): Check<Ordered> {
  const [min, max] = [range.min, range.max].map((text) =>
    text === null ? undefined : parseBound(kind, text),
  );
  const [from, to] =
    kind === "date" || kind === "instant" ? ["no earlier than", "no later than"] : ["at least", "at most"];
  return (value) => {
    if (min !== undefined && isBelow(value, min)) return mustBe(value, `${from} ${min}`);
    return max !== undefined && isBelow(max, value) ? mustBe(value, `${to} ${max}`) : undefined;
  };
}

function decimalCheck(range: Range, maxScale: number | null): Check<Decimal> {
  const inRange = rangeCheck("decimal", range);
  return (value, limits, budget) =>
    maxScale !== null && value.scale > maxScale
      ? mustBe(value, `written with at most ${maxScale} decimal places`)
      : inRange(value, limits, budget);
}

function textCheck(length: Length, pattern: string | null): Check<string> {
  const isBounded = length.minLength !== null || length.maxLength !== null;
  const size = pattern === null ? 0 : patternSize(pattern);
  return (text, _, { gas, paidPatterns }) => {
    const mismatch = isBounded ? lengthMismatch(codePointCount(text), length, "characters") : undefined;
    if (mismatch !== undefined || pattern === null) return mismatch;
    if (!paidPatterns.has(pattern))
      gas.charge(PRICES.schema.pattern + (size + pattern.length) * PRICES.schema.patternSize);
    const matches = paidPatterns.get(pattern) ?? compilePattern(pattern);
    if (matches === undefined)
      return { path: [], problem: `cannot match ${quoted(pattern)}, which is not in RE2's syntax` };
    paidPatterns.set(pattern, matches);
    gas.charge(size * (text.length + 1) * PRICES.schema.patternStep);
    return matches(text) ? undefined : mustBe(text, `of the pattern ${quoted(pattern)}`);
  };
}

function codePointCount(text: string): number {
  let count = text.length;
  for (let index = 0; index < text.length; index++) if ((text.charCodeAt(index) & 0xfc00) === 0xdc00) count--;
  return count;
}

export function lengthMismatch(
  count: number,
  { minLength, maxLength }: Length,
  unit: string,
): Mismatch | undefined {
  if (count >= (minLength ?? 0) && count <= (maxLength ?? count)) return undefined;
  const allowed = count < (minLength ?? 0) ? `at least ${minLength}` : `at most ${maxLength}`;
  return { path: [], problem: `has a length of ${count}, but its ${unit} must number ${allowed}` };
}
