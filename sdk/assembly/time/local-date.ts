import { reject } from "../report";
import { Scanner } from "../scanner";
import { daysInMonth, epochDayOf, padded, weekdayOf, yearOf } from "./gregorian";

const FIRST_DAY: i64 = -719_162;
const LAST_DAY: i64 = 2_932_896;

function checkRange(inRange: bool): void {
  if (!inRange) reject("a date must be a whole day in the years 1 to 9999");
}

/** A day of the Gregorian calendar in the years 1 to 9999, in no time zone. */
@final
export class LocalDate {
  /** `epochDay` counts days since 1970 began. */
  private constructor(readonly epochDay: i32) {}

  static ofEpochDay(epochDay: i64): LocalDate {
    checkRange(epochDay >= FIRST_DAY && epochDay <= LAST_DAY);
    return new LocalDate(i32(epochDay));
  }

  /** January is month 1. */
  static of(year: i32, month: i32, day: i32): LocalDate {
    if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1 || day > daysInMonth(year, month))
      reject(`there is no day ${day} in month ${month} of the year ${year}`);
    return new LocalDate(epochDayOf(year, month, day));
  }

  /** Reads `2030-01-31`. */
  static parse(text: string): LocalDate {
    const scanner = new Scanner(text);
    const year = i32(scanner.number(4, 4));
    scanner.expect("-");
    const month = i32(scanner.number(2, 2));
    scanner.expect("-");
    const day = i32(scanner.number(2, 2));
    if (!scanner.matched) reject(`"${text}" is not a date such as 2030-01-31`);
    return LocalDate.of(year, month, day);
  }

  get year(): i32 {
    return yearOf(this.epochDay);
  }

  get month(): i32 {
    const year = this.year;
    const month = (this.epochDay - epochDayOf(year, 1, 1)) / 31 + 1;
    return month < 12 && epochDayOf(year, month + 1, 1) <= this.epochDay ? month + 1 : month;
  }

  get day(): i32 {
    return this.epochDay - epochDayOf(this.year, this.month, 0);
  }

  /** 1 for Monday to 7 for Sunday. */
  get weekday(): i32 {
    return weekdayOf(this.epochDay);
  }

  plusDays(days: i64): LocalDate {
    // A sum that wraps lands far outside the range.
    return LocalDate.ofEpochDay(days + this.epochDay);
  }

  /** A day that the new month lacks becomes its last: 31 January plus one month is 28 or 29 February. */
  plusMonths(months: i64): LocalDate {
    const total = months + (this.year * 12 + this.month - 1);
    checkRange(total >= 12 && total < 120_000);
    const year = i32(total / 12);
    const month = i32(total % 12) + 1;
    return new LocalDate(epochDayOf(year, month, min(this.day, daysInMonth(year, month))));
  }

  /** Adds days, weeks, months or years, written as `1D`, `2W`, `3M` or `10Y`. */
  plusTenor(tenor: string): LocalDate {
    const scanner = new Scanner(tenor);
    const count = scanner.number(1, 4);
    scanner.expect("DWMY");
    if (!scanner.matched) reject(`"${tenor}" is not a tenor such as 3M`);
    const unit = tenor.slice(-1);
    if (unit === "D" || unit === "W") return this.plusDays(unit === "D" ? count : count * 7);
    return this.plusMonths(unit === "M" ? count : count * 12);
  }

  endOfMonth(): LocalDate {
    return this.plusDays(daysInMonth(this.year, this.month) - this.day);
  }

  /** Negative where the other is earlier. */
  daysUntil(other: LocalDate): i32 {
    return other.epochDay - this.epochDay;
  }

  /** -1, 0 or 1. */
  compareTo(other: LocalDate): i32 {
    return i32(this.epochDay > other.epochDay) - i32(this.epochDay < other.epochDay);
  }

  equals(other: LocalDate): bool {
    return this.epochDay === other.epochDay;
  }

  toString(): string {
    return `${padded(this.year, 4)}-${padded(this.month, 2)}-${padded(this.day, 2)}`;
  }
}
