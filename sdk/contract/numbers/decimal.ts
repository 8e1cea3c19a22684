/** `up` and `down` are away from and towards zero. `exact` refuses to lose a digit. */
export type Rounding = "up" | "down" | "ceiling" | "floor" | "halfUp" | "halfDown" | "halfEven" | "exact";

/** Bounds both digits and scale, and so the gas of one operation. */
const MAX_DIGITS = 1000;

function magnitudeOf(value: bigint): bigint {
  return value < 0n ? -value : value;
}

function shifted(value: bigint, places: number): bigint {
  return places <= 0 ? value : value * 10n ** BigInt(places);
}

function checkScale(scale: number): void {
  if (!Number.isInteger(scale) || Math.abs(scale) > MAX_DIGITS)
    throw new Error(`a decimal's scale must be within ±${MAX_DIGITS}`);
}

/** `excess` has the sign of what is cut off, less one half. */
function roundsAway(rounding: Rounding, negative: boolean, odd: boolean, excess: bigint): boolean {
  if (rounding === "halfEven") return excess > 0n || (excess === 0n && odd);
  if (rounding === "halfUp") return excess >= 0n;
  if (rounding === "halfDown") return excess > 0n;
  if (rounding === "up" || rounding === "exact") return true;
  if (rounding === "down") return false;
  if (rounding === "ceiling") return !negative;
  if (rounding === "floor") return negative;
  throw new Error(`"${rounding}" is not a rounding mode`);
}

/**
 * An exact decimal of up to 1,000 digits. Nothing is rounded unless you say how.
 *
 * @example Decimal.parse("100").dividedBy(Decimal.of(3n), 2, "halfEven") // 33.33
 */
export class Decimal {
  declare private readonly unscaled: bigint;
  /** How many digits follow the point: 2 for 12.50. */
  declare readonly scale: number;

  private constructor(unscaled: bigint, scale: number) {
    checkScale(scale);
    const magnitude = magnitudeOf(unscaled);
    // The shift spares all but huge numbers the price of the power.
    if (magnitude >> BigInt(3 * MAX_DIGITS) > 0n && magnitude >= shifted(1n, MAX_DIGITS))
      throw new Error(`a decimal has more than ${MAX_DIGITS} digits`);
    this.unscaled = unscaled;
    this.scale = scale;
  }

  /** `Decimal.of(1250n, 2)` is 12.50. */
  static of(unscaled: bigint, scale = 0): Decimal {
    return new Decimal(unscaled, scale);
  }

  /** Reads `12.50`, `-0.1` or `5e3`. */
  static parse(text: string): Decimal {
    if (text.length > 2 * MAX_DIGITS) throw new Error(`a decimal has more than ${MAX_DIGITS} digits`);
    const match = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,4}))?$/.exec(text);
    const fraction = match?.[3] ?? "";
    const digits = (match?.[2] ?? "") + fraction;
    if (match === null || digits === "") throw new Error(`"${text}" is not a decimal such as 12.50`);
    return new Decimal(BigInt(match[1] + digits), fraction.length - Number(match[4] ?? 0));
  }

  /** -1, 0 or 1. */
  get sign(): number {
    return this.unscaled < 0n ? -1 : this.unscaled > 0n ? 1 : 0;
  }

  negated(): Decimal {
    return new Decimal(-this.unscaled, this.scale);
  }

  abs(): Decimal {
    return this.unscaled < 0n ? this.negated() : this;
  }

  /** The result has the larger scale. */
  plus(other: Decimal): Decimal {
    const scale = Math.max(this.scale, other.scale);
    return new Decimal(this.at(scale) + other.at(scale), scale);
  }

  minus(other: Decimal): Decimal {
    return this.plus(other.negated());
  }

  /** The scales add up. */
  times(other: Decimal): Decimal {
    return new Decimal(this.unscaled * other.unscaled, this.scale + other.scale);
  }

  /** The exact power, for an exponent from 0 to 1,000. */
  pow(exponent: number): Decimal {
    if (!Number.isInteger(exponent) || exponent < 0 || exponent > MAX_DIGITS)
      throw new Error(`an exponent must be a whole number from 0 to ${MAX_DIGITS}`);
    if (exponent === 0) return Decimal.of(1n);
    const root = this.pow(exponent >> 1);
    return exponent & 1 ? root.times(root).times(this) : root.times(root);
  }

  /** The quotient, rounded once to `scale` places. */
  dividedBy(divisor: Decimal, scale: number, rounding: Rounding): Decimal {
    checkScale(scale);
    if (divisor.unscaled === 0n) throw new Error("a decimal cannot be divided by zero");
    const places = scale + divisor.scale - this.scale;
    const top = shifted(magnitudeOf(this.unscaled), places);
    const bottom = shifted(magnitudeOf(divisor.unscaled), -places);
    const negative = this.sign * divisor.sign < 0;
    let quotient = top / bottom;
    const rest = top % bottom;
    if (roundsAway(rounding, negative, (quotient & 1n) === 1n, 2n * rest - bottom) && rest !== 0n) {
      if (rounding === "exact") throw new Error(`the result is not exact at ${scale} decimal places`);
      quotient++;
    }
    return new Decimal(negative ? -quotient : quotient, scale);
  }

  /** This number with exactly `scale` places. */
  round(scale: number, rounding: Rounding): Decimal {
    return this.dividedBy(Decimal.of(1n), scale, rounding);
  }

  /** A signed 64-bit count of units of `scale` places: 12.5 is 1250 at scale 2. */
  toUnits(scale: number, rounding: Rounding = "exact"): bigint {
    const units = this.round(scale, rounding).unscaled;
    if (units >= -0x8000000000000000n && units <= 0x7fffffffffffffffn) return units;
    throw new Error("the result does not fit in a signed 64-bit integer");
  }

  /** -1, 0 or 1, by value. */
  compareTo(other: Decimal): number {
    const scale = Math.max(this.scale, other.scale);
    const difference = this.at(scale) - other.at(scale);
    return difference < 0n ? -1 : difference > 0n ? 1 : 0;
  }

  /** By value, so 1.50 equals 1.5. */
  equals(other: Decimal): boolean {
    return this.compareTo(other) === 0;
  }

  /** The ledger's spelling, which keeps the scale. */
  toString(): string {
    if (this.scale <= 0) return this.scale === 0 ? `${this.unscaled}` : `${this.unscaled}e${-this.scale}`;
    const digits = `${magnitudeOf(this.unscaled)}`.padStart(this.scale + 1, "0");
    return `${this.unscaled < 0n ? "-" : ""}${digits.slice(0, -this.scale)}.${digits.slice(-this.scale)}`;
  }

  private at(scale: number): bigint {
    return shifted(this.unscaled, scale - this.scale);
  }
}
