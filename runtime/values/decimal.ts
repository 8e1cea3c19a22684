import { IndentureError, quoted } from "../errors.ts";
import { LEDGER_LIMITS } from "../profile/limits.ts";

const UNSCALED_LIMIT = 10n ** BigInt(LEDGER_LIMITS.decimalDigits);

/** An exact decimal: `unscaled` divided by ten to the power `scale`. The scale is kept, so 0.00 is not 0.0. */
export class Decimal {
  readonly unscaled: bigint;
  readonly scale: number;

  constructor(unscaled: bigint, scale: number) {
    const { decimalDigits, decimalScale } = LEDGER_LIMITS;
    if (unscaled >= UNSCALED_LIMIT || unscaled <= -UNSCALED_LIMIT) {
      throw new IndentureError("VALUE_INVALID", `a decimal has more than ${decimalDigits} digits`);
    }
    if (!Number.isInteger(scale) || Math.abs(scale) > decimalScale) {
      throw new IndentureError("VALUE_INVALID", `a decimal's scale is ${scale}, outside ±${decimalScale}`);
    }
    this.unscaled = unscaled;
    this.scale = scale === 0 ? 0 : scale;
  }

  /** Reads `12.50`, `-0.1` or `5e3`. Throws `VALUE_INVALID`. */
  static parse(text: string): Decimal {
    const match = /^([+-]?)(\d{0,200})(?:\.(\d{0,200}))?(?:[eE]([+-]?\d{1,4}))?$/.exec(text);
    const [, sign, whole = "", fraction = "", exponent = "0"] = match ?? [];
    if (whole + fraction === "")
      throw new IndentureError("VALUE_INVALID", `${quoted(text)} is not a decimal`);
    const magnitude = BigInt(whole + fraction);
    return new Decimal(sign === "-" ? -magnitude : magnitude, fraction.length - Number(exponent));
  }

  /** The one spelling that `parse` reads back to the same digits and scale. */
  toString(): string {
    if (this.scale <= 0) return this.scale === 0 ? `${this.unscaled}` : `${this.unscaled}e${-this.scale}`;
    const negative = this.unscaled < 0n;
    const digits = `${negative ? -this.unscaled : this.unscaled}`.padStart(this.scale + 1, "0");
    return `${negative ? "-" : ""}${digits.slice(0, -this.scale)}.${digits.slice(-this.scale)}`;
  }
}
