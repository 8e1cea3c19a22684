/** The types whose values have an order, and so may have a range. */
import { IndentureError, quoted } from "../errors.ts";
import { Decimal } from "../values/decimal.ts";
import { Instant, LocalDate } from "../values/time.ts";

export type OrderedKind = "integer" | "bigInteger" | "amount" | "decimal" | "date" | "instant";

export type Ordered = bigint | Decimal | LocalDate | Instant;

export function fitsIn64Bits(integer: bigint): boolean {
  return BigInt.asIntN(64, integer) === integer;
}

/** Throws `VALUE_INVALID`. */
export function parseBound(kind: OrderedKind, text: string): Ordered {
  if (kind === "decimal") return Decimal.parse(text);
  if (kind === "date") return LocalDate.parse(text);
  if (kind === "instant") return Instant.parse(text);
  if (/^-?\d{1,78}$/.test(text) && (kind === "bigInteger" || fitsIn64Bits(BigInt(text)))) return BigInt(text);
  const wanted = {
    integer: "an integer of 64 bits",
    bigInteger: "an integer",
    amount: "a count of minor units",
  };
  throw new IndentureError("VALUE_INVALID", `${quoted(text)} is not ${wanted[kind]}`);
}

/** Of two values of one kind. */
export function isBelow(left: Ordered, right: Ordered): boolean {
  if (!(left instanceof Decimal && right instanceof Decimal)) return rankOf(left) < rankOf(right);
  const shift = 10n ** BigInt(Math.abs(left.scale - right.scale));
  return left.scale < right.scale
    ? left.unscaled * shift < right.unscaled
    : left.unscaled < right.unscaled * shift;
}

function rankOf(value: Ordered): bigint | number {
  if (typeof value === "bigint") return value;
  if (value instanceof Decimal) return value.unscaled;
  return value instanceof LocalDate ? value.epochDay : value.epochMs;
}
