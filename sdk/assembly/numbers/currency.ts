import { files, TextOptions } from "../files";
import { reject } from "../report";
import { Scanner } from "../scanner";
import { Decimal } from "./decimal";

/** A currency and the size of its minor unit. */
@final
export class Currency {
  /** `digits` is the decimal places of the minor unit: 2 for USD, 0 for JPY. */
  private constructor(
    readonly code: string,
    readonly digits: i32,
  ) {}

  /** Looks a code up in a CSV file with the columns `code` and `digits`. Rows that repeat a code must agree. */
  static read(path: string, code: string, options: TextOptions = new TextOptions()): Currency {
    const rows = files.csv(path, {
      attachment: options.attachment,
      encoding: options.encoding,
      columns: ["code", "digits"],
    });
    let found = false;
    let cell = "";
    for (let index = 0; index < rows.length; index++) {
      if (rows[index].get("code") !== code) continue;
      if (found && cell !== rows[index].get("digits")) reject(`${path} defines ${code} in two ways`);
      cell = rows[index].get("digits");
      found = true;
    }
    if (!found) reject(`${path} does not define the currency ${code}`);
    const scanner = new Scanner(cell);
    const digits = i32(scanner.number(1, 2));
    if (!scanner.matched || digits > 18)
      reject(`${path} must give ${code} from 0 to 18 digits, but gives "${cell}"`);
    return new Currency(code, digits);
  }

  /** From minor units: 1250 cents are 12.50. */
  toDecimal(quantity: i64): Decimal {
    return Decimal.of(quantity, this.digits);
  }

  /** To minor units. */
  toQuantity(value: Decimal, rounding: string = "exact"): i64 {
    return value.toUnits(this.digits, rounding);
  }
}
