import { argumentOf, contentOf, lengthOf, majorOf, NEGATIVE, TAG } from "../cbor";
import { reject } from "../report";
import { Scanner } from "../scanner";
import {
  add,
  compare,
  digitCount,
  divide,
  formatNatural,
  multiply,
  Natural,
  naturalOf,
  parseNatural,
  shifted,
  subtract,
  toU64,
} from "./natural";

/** Bounds both digits and scale, and so the gas of one operation. */
const MAX_DIGITS: i32 = 1000;
const NEGATIVE_BIGNUM: u64 = 3;

function checkScale(scale: i32): void {
  if (scale < -MAX_DIGITS || scale > MAX_DIGITS) reject(`a decimal's scale must be within ±${MAX_DIGITS}`);
}

/** `excess` has the sign of what is cut off, less one half. */
function roundsAway(rounding: string, negative: bool, odd: bool, excess: i32): bool {
  if (rounding === "halfEven") return excess > 0 || (excess === 0 && odd);
  if (rounding === "halfUp") return excess >= 0;
  if (rounding === "halfDown") return excess > 0;
  if (rounding === "up" || rounding === "exact") return true;
  if (rounding === "down") return false;
  if (rounding === "ceiling") return !negative;
  if (rounding !== "floor") reject(`"${rounding}" is not a rounding mode`);
  return negative;
}

/**
 * An exact decimal of up to 1,000 digits. Nothing is rounded unless you say how: `up`, `down`, `ceiling`, `floor`,
 * `halfUp`, `halfDown`, `halfEven`, or `exact`, which refuses to lose a digit.
 *
 * @example Decimal.parse("100").dividedBy(Decimal.of(3), 2, "halfEven") // 33.33
 */
@final
export class Decimal {
  /** -1, 0 or 1. */
  readonly sign: i32;
  /** How many digits follow the point: 2 for 12.50. */
  readonly scale: i32;
  private readonly magnitude: Natural;

  private constructor(sign: i32, magnitude: Natural, scale: i32) {
    checkScale(scale);
    if (digitCount(magnitude) > MAX_DIGITS) reject(`a decimal has more than ${MAX_DIGITS} digits`);
    this.sign = magnitude.length === 0 ? 0 : sign;
    this.scale = scale;
    this.magnitude = magnitude;
  }

  /** `Decimal.of(1250, 2)` is 12.50. */
  static of(unscaled: i64, scale: i32 = 0): Decimal {
    return new Decimal(unscaled < 0 ? -1 : 1, naturalOf(u64(abs(unscaled))), scale);
  }

  /** For `Value`: from the address of an encoded integer of any size. @internal */
  static ofItemUnsafe(item: usize, scale: i32): Decimal {
    let negative = majorOf(item) === NEGATIVE;
    let magnitude = naturalOf(majorOf(item) === TAG ? 0 : argumentOf(item));
    if (majorOf(item) === TAG) {
      negative = argumentOf(item) === NEGATIVE_BIGNUM;
      const bytes = contentOf(item);
      const radix = naturalOf(256);
      for (let index = 0; index < lengthOf(bytes); index++) {
        magnitude = add(multiply(magnitude, radix), naturalOf(load<u8>(contentOf(bytes) + index)));
      }
    }
    return new Decimal(negative ? -1 : 1, negative ? add(magnitude, naturalOf(1)) : magnitude, scale);
  }

  /** Reads `12.50`, `-0.1` or `5e3`. */
  static parse(text: string): Decimal {
    if (text.length > 2 * MAX_DIGITS) reject(`a decimal has more than ${MAX_DIGITS} digits`);
    const scanner = new Scanner(text);
    const sign = scanner.sign();
    const whole = scanner.digits();
    const fraction = scanner.accept(".") ? scanner.digits() : "";
    const exponent = scanner.accept("eE") ? scanner.sign() * i32(scanner.number(1, 4)) : 0;
    if (!scanner.matched || whole.length + fraction.length === 0)
      reject(`"${text}" is not a decimal such as 12.50`);
    return new Decimal(sign, parseNatural(whole + fraction), fraction.length - exponent);
  }

  negated(): Decimal {
    return new Decimal(-this.sign, this.magnitude, this.scale);
  }

  abs(): Decimal {
    return this.sign < 0 ? this.negated() : this;
  }

  /** The result has the larger scale. */
  plus(other: Decimal): Decimal {
    const scale = max(this.scale, other.scale);
    const left = this.at(scale);
    const right = other.at(scale);
    if (this.sign === other.sign) return new Decimal(this.sign, add(left, right), scale);
    if (compare(left, right) >= 0) return new Decimal(this.sign, subtract(left, right), scale);
    return new Decimal(other.sign, subtract(right, left), scale);
  }

  minus(other: Decimal): Decimal {
    return this.plus(other.negated());
  }

  /** The scales add up. */
  times(other: Decimal): Decimal {
    return new Decimal(
      this.sign * other.sign,
      multiply(this.magnitude, other.magnitude),
      this.scale + other.scale,
    );
  }

  /** The exact power, for an exponent from 0 to 1,000. */
  pow(exponent: i32): Decimal {
    if (exponent < 0 || exponent > MAX_DIGITS)
      reject(`an exponent must be a whole number from 0 to ${MAX_DIGITS}`);
    if (exponent === 0) return Decimal.of(1);
    const root = this.pow(exponent >> 1);
    return exponent & 1 ? root.times(root).times(this) : root.times(root);
  }

  /** The quotient, rounded once to `scale` places. */
  dividedBy(divisor: Decimal, scale: i32, rounding: string): Decimal {
    checkScale(scale);
    if (divisor.sign === 0) reject("a decimal cannot be divided by zero");
    const places = scale + divisor.scale - this.scale;
    const top = shifted(this.magnitude, places);
    const bottom = shifted(divisor.magnitude, -places);
    const sign = this.sign * divisor.sign;
    let quotient = divide(top, bottom);
    const rest = subtract(top, multiply(quotient, bottom));
    const odd = quotient.length > 0 && (quotient[0] & 1) === 1;
    if (roundsAway(rounding, sign < 0, odd, compare(add(rest, rest), bottom)) && rest.length > 0) {
      if (rounding === "exact") reject(`the result is not exact at ${scale} decimal places`);
      quotient = add(quotient, naturalOf(1));
    }
    return new Decimal(sign, quotient, scale);
  }

  /** This number with exactly `scale` places. */
  round(scale: i32, rounding: string): Decimal {
    return this.dividedBy(Decimal.of(1), scale, rounding);
  }

  /** A signed 64-bit count of units of `scale` places: 12.5 is 1250 at scale 2. */
  toUnits(scale: i32, rounding: string = "exact"): i64 {
    const units = this.round(scale, rounding).magnitude;
    if (compare(units, naturalOf(u64(this.sign < 0 ? i64.MIN_VALUE : i64.MAX_VALUE))) > 0)
      reject("the result does not fit in a signed 64-bit integer");
    return i64(toU64(units)) * this.sign;
  }

  /** -1, 0 or 1, by value. */
  compareTo(other: Decimal): i32 {
    if (this.sign !== other.sign) return this.sign < other.sign ? -1 : 1;
    const scale = max(this.scale, other.scale);
    return this.sign * compare(this.at(scale), other.at(scale));
  }

  /** By value, so 1.50 equals 1.5. */
  equals(other: Decimal): bool {
    return this.compareTo(other) === 0;
  }

  /** The ledger's spelling, which keeps the scale. */
  toString(): string {
    const sign = this.sign < 0 ? "-" : "";
    const digits = formatNatural(this.magnitude);
    if (this.scale <= 0) return this.scale === 0 ? sign + digits : `${sign}${digits}e${-this.scale}`;
    const padded = digits.padStart(this.scale + 1, "0");
    return `${sign}${padded.slice(0, -this.scale)}.${padded.slice(-this.scale)}`;
  }

  private at(scale: i32): Natural {
    return shifted(this.magnitude, scale - this.scale);
  }
}
