import { files, TextOptions } from "../files";
import { reject } from "../report";
import { LocalDate } from "./local-date";

/** Saturday and Sunday. A weekend has the bit `1 << weekday` for each of its days. */
const USUAL_WEEKEND: i32 = 0b1100_0000;

/** The days on which a market is open, in the years that its file covers. */
@final
export class BusinessCalendar {
  private readonly holidays: Set<i32> = new Set<i32>();
  private weekend: i32 = 0;
  private firstYear: i32 = 9999;
  private lastYear: i32 = 1;

  private constructor() {}

  /** Reads a CSV file whose `date` column has the holidays, and perhaps the names of the weekend's days. */
  static read(path: string, options: TextOptions = new TextOptions()): BusinessCalendar {
    const names = ["", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
    const rows = files.csv(path, {
      attachment: options.attachment,
      encoding: options.encoding,
      columns: ["date"],
    });
    const calendar = new BusinessCalendar();
    for (let index = 0; index < rows.length; index++) {
      const cell = rows[index].get("date");
      const weekday = names.indexOf(cell.toLowerCase());
      if (weekday > 0) {
        calendar.weekend |= 1 << weekday;
        continue;
      }
      const date = LocalDate.parse(cell);
      calendar.holidays.add(date.epochDay);
      calendar.firstYear = min(calendar.firstYear, date.year);
      calendar.lastYear = max(calendar.lastYear, date.year);
    }
    if (calendar.holidays.size === 0) reject(`${path} lists no holiday, so it covers no year`);
    if (calendar.weekend === 0) calendar.weekend = USUAL_WEEKEND;
    return calendar;
  }

  /** The calendar that is open only when both are. */
  and(other: BusinessCalendar): BusinessCalendar {
    const both = new BusinessCalendar();
    const holidays = this.holidays.values().concat(other.holidays.values());
    for (let index = 0; index < holidays.length; index++) both.holidays.add(holidays[index]);
    both.weekend = this.weekend | other.weekend;
    both.firstYear = max(this.firstYear, other.firstYear);
    both.lastYear = min(this.lastYear, other.lastYear);
    return both;
  }

  /** Refuses a year that the file does not cover, so that an old calendar cannot pass for one without holidays. */
  isBusinessDay(date: LocalDate): bool {
    const year = date.year;
    if (year < this.firstYear || year > this.lastYear) reject(`the calendar does not cover ${date}`);
    return (this.weekend & (1 << date.weekday)) === 0 && !this.holidays.has(date.epochDay);
  }

  /** By `unadjusted`, `following` or `preceding`; or `modifiedFollowing` or `modifiedPreceding`, which keep the month. */
  roll(date: LocalDate, roll: string): LocalDate {
    if (roll === "unadjusted") return date;
    const modified = roll === "modifiedFollowing" || roll === "modifiedPreceding";
    if (!modified && roll !== "following" && roll !== "preceding")
      reject(`"${roll}" is not a roll convention`);
    const step = roll === "following" || roll === "modifiedFollowing" ? 1 : -1;
    let day = date;
    while (!this.isBusinessDay(day)) {
      day = day.plusDays(step);
      if (modified && day.month !== date.month) return this.plusBusinessDays(date, -step);
    }
    return day;
  }

  /** A negative count goes back, and zero gives the date itself. */
  plusBusinessDays(date: LocalDate, count: i32): LocalDate {
    let day = date;
    for (let left = abs(i64(count)); left > 0; ) {
      day = day.plusDays(count < 0 ? -1 : 1);
      if (this.isBusinessDay(day)) left--;
    }
    return day;
  }

  /** Counts the earlier day and not the later. Negative where `end` is the earlier. */
  businessDaysBetween(start: LocalDate, end: LocalDate): i32 {
    if (end.epochDay < start.epochDay) return -this.businessDaysBetween(end, start);
    let count = 0;
    for (let day = start; !day.equals(end); day = day.plusDays(1)) if (this.isBusinessDay(day)) count++;
    return count;
  }
}
