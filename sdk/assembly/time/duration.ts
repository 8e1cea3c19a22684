import { reject } from "../report";
import { Scanner } from "../scanner";
import { DAY_MS, padded } from "./gregorian";

/** Ten thousand years, which is more than lies between any two instants. */
const MAX_MS: i64 = 315_569_520_000_000;

/** A product that would wrap is given as just past the limit instead. */
function product(left: i64, right: i64): i64 {
  return abs(f64(left) * f64(right)) > f64(MAX_MS) ? MAX_MS + 1 : left * right;
}

/** A count of one unit, or 0 with nothing read where another comes next. */
function part(scanner: Scanner, unit: string, unitMs: i64): i64 {
  if (!scanner.atDigit) return 0;
  const start = scanner.at;
  let ms = product(scanner.number(1, 12), unitMs);
  if (unit === "S" && scanner.accept(".")) ms += scanner.thousandths();
  if (scanner.accept(unit)) return ms;
  scanner.at = start;
  return 0;
}

/** An exact length of time, which may be negative. A day is 24 hours. */
@final
export class Duration {
  private constructor(readonly ms: i64) {}

  static ofMs(ms: i64): Duration {
    if (ms < -MAX_MS || ms > MAX_MS)
      reject("a duration must be whole milliseconds, and at most 10,000 years");
    return new Duration(ms);
  }

  /** Reads ISO 8601's days, hours, minutes and seconds: `P2D`, `PT1H30M`, `-PT0.5S`. */
  static parse(text: string): Duration {
    const scanner = new Scanner(text);
    const negative = scanner.accept("-");
    scanner.check(scanner.accept("P") && !scanner.atEnd);
    let ms = part(scanner, "D", DAY_MS);
    if (scanner.accept("T")) {
      scanner.check(!scanner.atEnd);
      ms += part(scanner, "H", 3_600_000) + part(scanner, "M", 60_000) + part(scanner, "S", 1000);
    }
    if (!scanner.matched) reject(`"${text}" is not a duration such as P2DT1H30M`);
    return Duration.ofMs(negative ? -ms : ms);
  }

  plus(other: Duration): Duration {
    return Duration.ofMs(this.ms + other.ms);
  }

  minus(other: Duration): Duration {
    return Duration.ofMs(this.ms - other.ms);
  }

  times(factor: i64): Duration {
    return Duration.ofMs(product(this.ms, factor));
  }

  /** -1, 0 or 1. */
  compareTo(other: Duration): i32 {
    return i32(this.ms > other.ms) - i32(this.ms < other.ms);
  }

  equals(other: Duration): bool {
    return this.ms === other.ms;
  }

  /** In hours, minutes and seconds, without those that are zero: `PT49H0.500S`. */
  toString(): string {
    const ms = abs(this.ms);
    const hours = ms / 3_600_000;
    const minutes = (ms / 60_000) % 60;
    const fraction = ms % 1000 > 0 ? `.${padded(ms % 1000, 3)}` : "";
    const seconds = ms % 60_000 > 0 || ms === 0 ? `${(ms / 1000) % 60}${fraction}S` : "";
    return `${this.ms < 0 ? "-" : ""}PT${hours > 0 ? `${hours}H` : ""}${minutes > 0 ? `${minutes}M` : ""}${seconds}`;
  }
}
