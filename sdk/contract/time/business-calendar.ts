import { csv, type TextOptions } from "../files.ts";
import { LocalDate } from "./local-date.ts";

/** Where a day that is no business day moves. A modified roll turns back rather than leave the month. */
export type Roll = "unadjusted" | "following" | "modifiedFollowing" | "preceding" | "modifiedPreceding";

/** Saturday and Sunday. A weekend has the bit `1 << weekday` for each of its days. */
const USUAL_WEEKEND = 0b1100_0000;

/** The days on which a market is open, in the years that its file covers. */
export class BusinessCalendar {
  declare private readonly holidays: ReadonlySet<number>;
  declare private readonly weekend: number;
  declare private readonly firstYear: number;
  declare private readonly lastYear: number;

  private constructor(holidays: ReadonlySet<number>, weekend: number, firstYear: number, lastYear: number) {
    this.holidays = holidays;
    this.weekend = weekend;
    this.firstYear = firstYear;
    this.lastYear = lastYear;
  }

  /** Reads a CSV file whose `date` column has the holidays, and perhaps the names of the weekend's days. */
  static read(path: string, options?: TextOptions): BusinessCalendar {
    const names = ["", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
    const holidays = new Set<number>();
    let [weekend, firstYear, lastYear] = [0, 9999, 1];
    for (const { date } of csv(path, { ...options, columns: ["date"] })) {
      const weekday = names.indexOf(date.toLowerCase());
      if (weekday > 0) {
        weekend |= 1 << weekday;
        continue;
      }
      const { epochDay, year } = LocalDate.parse(date);
      holidays.add(epochDay);
      firstYear = Math.min(firstYear, year);
      lastYear = Math.max(lastYear, year);
    }
    if (holidays.size === 0) throw new Error(`${path} lists no holiday, so it covers no year`);
    return new BusinessCalendar(holidays, weekend || USUAL_WEEKEND, firstYear, lastYear);
  }

  /** The calendar that is open only when both are. */
  and(other: BusinessCalendar): BusinessCalendar {
    return new BusinessCalendar(
      new Set([...this.holidays, ...other.holidays]),
      this.weekend | other.weekend,
      Math.max(this.firstYear, other.firstYear),
      Math.min(this.lastYear, other.lastYear),
    );
  }

  /** Throws for a year that the file does not cover, so that an old calendar cannot pass for one without holidays. */
  isBusinessDay(date: LocalDate): boolean {
    const { year } = date;
    if (year < this.firstYear || year > this.lastYear) throw new Error(`the calendar does not cover ${date}`);
    return (this.weekend & (1 << date.weekday)) === 0 && !this.holidays.has(date.epochDay);
  }

  roll(date: LocalDate, roll: Roll): LocalDate {
    if (roll === "unadjusted") return date;
    const modified = roll === "modifiedFollowing" || roll === "modifiedPreceding";
    if (!modified && roll !== "following" && roll !== "preceding")
      throw new Error(`"${roll}" is not a roll convention`);
    const step = roll === "following" || roll === "modifiedFollowing" ? 1 : -1;
    let day = date;
    while (!this.isBusinessDay(day)) {
      day = day.plusDays(step);
      if (modified && day.month !== date.month) return this.plusBusinessDays(date, -step);
    }
    return day;
  }

  /** A negative count goes back, and zero gives the date itself. */
  plusBusinessDays(date: LocalDate, count: number): LocalDate {
    let day = date;
    for (let left = Math.abs(count); left > 0; ) {
      day = day.plusDays(count < 0 ? -1 : 1);
      if (this.isBusinessDay(day)) left--;
    }
    return day;
  }

  /** Counts the earlier day and not the later. Negative where `end` is the earlier. */
  businessDaysBetween(start: LocalDate, end: LocalDate): number {
    if (end.epochDay < start.epochDay) return -this.businessDaysBetween(end, start);
    let count = 0;
    for (let day = start; !day.equals(end); day = day.plusDays(1)) if (this.isBusinessDay(day)) count++;
    return count;
  }
}
