import { DAY_MS, daysInMonth, epochDayOf, weekdayOf } from "./gregorian.ts";

const FIRST_DAY = -719_162;
const LAST_DAY = 2_932_896;

/** A day of the Gregorian calendar in the years 1 to 9999, in no time zone. */
export class LocalDate {
  /** Days since 1970 began. */
  declare readonly epochDay: number;

  private constructor(epochDay: number) {
    if (!Number.isInteger(epochDay) || epochDay < FIRST_DAY || epochDay > LAST_DAY)
      throw new Error("a date must be a whole day in the years 1 to 9999");
    this.epochDay = epochDay;
  }

  static ofEpochDay(epochDay: number): LocalDate {
    return new LocalDate(epochDay);
  }

  /** January is month 1. */
  static of(year: number, month: number, day: number): LocalDate {
    const whole = Number.isInteger(year) && Number.isInteger(month) && Number.isInteger(day);
    if (
      !whole ||
      year < 1 ||
      year > 9999 ||
      month < 1 ||
      month > 12 ||
      day < 1 ||
      day > daysInMonth(year, month)
    )
      throw new Error(`there is no day ${day} in month ${month} of the year ${year}`);
    return new LocalDate(epochDayOf(year, month, day));
  }

  /** Reads `2030-01-31`. */
  static parse(text: string): LocalDate {
    if (!/^\d{4}-\d\d-\d\d$/.test(text)) throw new Error(`"${text}" is not a date such as 2030-01-31`);
    return LocalDate.of(Number(text.slice(0, 4)), Number(text.slice(5, 7)), Number(text.slice(8)));
  }

  get year(): number {
    return new Date(this.epochDay * DAY_MS).getUTCFullYear();
  }

  get month(): number {
    return new Date(this.epochDay * DAY_MS).getUTCMonth() + 1;
  }

  get day(): number {
    return new Date(this.epochDay * DAY_MS).getUTCDate();
  }

  /** 1 for Monday to 7 for Sunday. */
  get weekday(): number {
    return weekdayOf(this.epochDay);
  }

  plusDays(days: number): LocalDate {
    return new LocalDate(this.epochDay + days);
  }

  /** A day that the new month lacks becomes its last: 31 January plus one month is 28 or 29 February. */
  plusMonths(months: number): LocalDate {
    if (!Number.isInteger(months)) throw new Error("a count of months must be whole");
    const total = this.year * 12 + this.month - 1 + months;
    const year = Math.floor(total / 12);
    const month = total - year * 12 + 1;
    return new LocalDate(epochDayOf(year, month, Math.min(this.day, daysInMonth(year, month))));
  }

  /** Adds days, weeks, months or years, written as `1D`, `2W`, `3M` or `10Y`. */
  plusTenor(tenor: string): LocalDate {
    if (!/^\d{1,4}[DWMY]$/.test(tenor)) throw new Error(`"${tenor}" is not a tenor such as 3M`);
    const count = Number(tenor.slice(0, -1));
    const unit = tenor.slice(-1);
    if (unit === "D" || unit === "W") return this.plusDays(unit === "D" ? count : count * 7);
    return this.plusMonths(unit === "M" ? count : count * 12);
  }

  endOfMonth(): LocalDate {
    return this.plusDays(daysInMonth(this.year, this.month) - this.day);
  }

  /** Negative where the other is earlier. */
  daysUntil(other: LocalDate): number {
    return other.epochDay - this.epochDay;
  }

  /** -1, 0 or 1. */
  compareTo(other: LocalDate): number {
    return Math.sign(this.epochDay - other.epochDay);
  }

  equals(other: LocalDate): boolean {
    return this.epochDay === other.epochDay;
  }

  toString(): string {
    return new Date(this.epochDay * DAY_MS).toISOString().slice(0, 10);
  }
}
