import { Decimal, type Rounding } from "../numbers/decimal.ts";
import { daysInMonth, epochDayOf } from "./gregorian.ts";
import type { LocalDate } from "./local-date.ts";

/** `ACT/ACT` is ISDA's, `30/360` is the bond basis, and `30E/360` is the Eurobond basis. */
export type DayCount = "ACT/360" | "ACT/365F" | "ACT/ACT" | "30/360" | "30E/360";

/** A day of either kind of year is a whole number of these parts. */
const YEAR_PARTS = 133_590;

function partsAt(date: LocalDate): number {
  const { year } = date;
  return (
    year * YEAR_PARTS + (date.epochDay - epochDayOf(year, 1, 1)) * (daysInMonth(year, 2) === 29 ? 365 : 366)
  );
}

/**
 * A period as an exact fraction of a year.
 *
 * @example YearFraction.between(start, end, "ACT/360").of(notional.times(rate), 2, "halfUp")
 */
export class YearFraction {
  declare readonly numerator: number;
  declare readonly denominator: number;

  private constructor(numerator: number, denominator: number) {
    this.numerator = numerator;
    this.denominator = denominator;
  }

  /** Counts the first day and not the last. */
  static between(start: LocalDate, end: LocalDate, dayCount: DayCount): YearFraction {
    const days = start.daysUntil(end);
    if (days < 0) throw new Error(`a period cannot end on ${end}, before it starts on ${start}`);
    if (dayCount === "ACT/360") return new YearFraction(days, 360);
    if (dayCount === "ACT/365F") return new YearFraction(days, 365);
    if (dayCount === "ACT/ACT") return new YearFraction(partsAt(end) - partsAt(start), YEAR_PARTS);
    if (dayCount !== "30/360" && dayCount !== "30E/360") throw new Error(`"${dayCount}" is not a day count`);
    const first = Math.min(start.day, 30);
    const last = dayCount === "30E/360" || first === 30 ? Math.min(end.day, 30) : end.day;
    return new YearFraction(
      (end.year - start.year) * 360 + (end.month - start.month) * 30 + last - first,
      360,
    );
  }

  /** This fraction of a yearly amount, rounded once. */
  of(yearly: Decimal, scale: number, rounding: Rounding): Decimal {
    return yearly
      .times(Decimal.of(BigInt(this.numerator)))
      .dividedBy(Decimal.of(BigInt(this.denominator)), scale, rounding);
  }
}
