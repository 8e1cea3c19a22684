import { csv, type TextOptions } from "../files.ts";
import { Decimal, type Rounding } from "./decimal.ts";

/** A currency and the size of its minor unit. */
export class Currency {
  declare readonly code: string;
  /** The decimal places of the minor unit: 2 for USD, 0 for JPY. */
  declare readonly digits: number;

  private constructor(code: string, digits: number) {
    this.code = code;
    this.digits = digits;
  }

  /** Looks a code up in a CSV file with the columns `code` and `digits`. Rows that repeat a code must agree. */
  static read(path: string, code: string, options?: TextOptions): Currency {
    let digits: string | undefined;
    for (const row of csv(path, { ...options, columns: ["code", "digits"] })) {
      if (row.code !== code) continue;
      if (digits !== undefined && digits !== row.digits)
        throw new Error(`${path} defines ${code} in two ways`);
      digits = row.digits;
    }
    if (digits === undefined) throw new Error(`${path} does not define the currency ${code}`);
    if (!/^\d\d?$/.test(digits) || Number(digits) > 18)
      throw new Error(`${path} must give ${code} from 0 to 18 digits, but gives "${digits}"`);
    return new Currency(code, Number(digits));
  }

  /** From minor units: 1250 cents are 12.50. */
  toDecimal(quantity: bigint): Decimal {
    return Decimal.of(quantity, this.digits);
  }

  /** To minor units. */
  toQuantity(value: Decimal, rounding: Rounding = "exact"): bigint {
    return value.toUnits(this.digits, rounding);
  }
}
