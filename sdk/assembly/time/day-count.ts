import { Decimal } from "../numbers/decimal";
import { reject } from "../report";
import { daysInMonth, epochDayOf } from "./gregorian";
import { LocalDate } from "./local-date";

/** A day of either kind of year is a whole number of these parts. */
const YEAR_PARTS: i32 = 133_590;

function partsAt(date: LocalDate): i32 {
  const year = date.year;
  return (
    year * YEAR_PARTS + (date.epochDay - epochDayOf(year, 1, 1)) * (daysInMonth(year, 2) === 29 ? 365 : 366)
  );
}

/**
 * A period as an exact fraction of a year.
 *
 * @example YearFraction.between(start, end, "ACT/360").of(notional.times(rate), 2, "halfUp")
 */
@final
export class YearFraction {
  private constructor(
    readonly numerator: i32,
    readonly denominator: i32,
  ) {}

  /** Counts the first day and not the last, by `ACT/360`, `ACT/365F`, `ACT/ACT`, `30/360` or `30E/360`. */
  static between(start: LocalDate, end: LocalDate, dayCount: string): YearFraction {
    const days = start.daysUntil(end);
    if (days < 0) reject(`a period cannot end on ${end}, before it starts on ${start}`);
    if (dayCount === "ACT/360") return new YearFraction(days, 360);
    if (dayCount === "ACT/365F") return new YearFraction(days, 365);
    if (dayCount === "ACT/ACT") return new YearFraction(partsAt(end) - partsAt(start), YEAR_PARTS);
    if (dayCount !== "30/360" && dayCount !== "30E/360") reject(`"${dayCount}" is not a day count`);
    const first = min(start.day, 30);
    const last = dayCount === "30E/360" || first === 30 ? min(end.day, 30) : end.day;
    return new YearFraction(
      (end.year - start.year) * 360 + (end.month - start.month) * 30 + last - first,
      360,
    );
  }

  /** This fraction of a yearly amount, rounded once. */
  of(yearly: Decimal, scale: i32, rounding: string): Decimal {
    return yearly.times(Decimal.of(this.numerator)).dividedBy(Decimal.of(this.denominator), scale, rounding);
  }
}
