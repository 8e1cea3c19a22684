/** The rule in a TZif file's footer, such as `GMT0BST,M3.5.0/1,M10.5.0` (RFC 9636, section 3.3). Times are seconds. */
import { daysInMonth, epochDayOf, weekdayOf } from "./gregorian.ts";

/** When the clocks change in a year, by the clock as it stood before. */
type Change = (year: number) => number;

export interface PosixZone {
  readonly standard: number;
  readonly summer: number;
  offsetAt(epochSecond: number): number;
}

/** NaN unless it is `[±]h[:mm[:ss]]`. */
function parseSeconds(text: string, maxHours: number): number {
  const match = /^([+-]?)(\d{1,3})(?::([0-5]\d)(?::([0-5]\d))?)?$/.exec(text);
  if (match === null || Number(match[2]) > maxHours) return Number.NaN;
  return (
    (Number(match[2]) * 3600 + Number(match[3] ?? 0) * 60 + Number(match[4] ?? 0)) *
    (match[1] === "-" ? -1 : 1)
  );
}

function parseChange(text: string): Change | undefined {
  const match = /^(?:M(\d\d?)\.([1-5])\.([0-6])|(J?)(\d{1,3}))(?:\/(.+))?$/.exec(text);
  const time = parseSeconds(match?.[6] ?? "2", 167);
  if (match === null || Number.isNaN(time)) return undefined;
  if (match[1] === undefined) {
    const julian = match[4] === "J";
    const day = Number(match[5]);
    if (day > 365 || (julian && day === 0)) return undefined;
    // A Julian day never counts 29 February.
    return (year) =>
      (julian && day >= 60 ? epochDayOf(year, 3, day - 59) : epochDayOf(year, 1, julian ? day : day + 1)) *
        86_400 +
      time;
  }
  const month = Number(match[1]);
  if (month < 1 || month > 12) return undefined;
  return (year) => {
    const first = epochDayOf(year, month, 1);
    const days = ((Number(match[3]) - weekdayOf(first) + 7) % 7) + (Number(match[2]) - 1) * 7;
    return (first + (days < daysInMonth(year, month) ? days : days - 7)) * 86_400 + time;
  };
}

/** Undefined where the text is no such rule. */
export function parsePosixZone(text: string): PosixZone | undefined {
  const match =
    /^(?:[A-Za-z]{3,}|<[A-Za-z\d+-]{3,}>)([\d:+-]+)(?:(?:[A-Za-z]{3,}|<[A-Za-z\d+-]{3,}>)([\d:+-]+)?,([^,]+),([^,]+))?$/.exec(
      text,
    );
  // POSIX counts westwards.
  const standard = -parseSeconds(match?.[1] ?? "", 24);
  if (match === null || Number.isNaN(standard)) return undefined;
  if (match[3] === undefined) return { standard, summer: standard, offsetAt: () => standard };
  const summer = match[2] === undefined ? standard + 3600 : -parseSeconds(match[2], 24);
  const start = parseChange(match[3]);
  const end = parseChange(match[4] ?? "");
  if (Number.isNaN(summer) || start === undefined || end === undefined) return undefined;
  const offsetAt = (epochSecond: number): number => {
    // A change can fall a week outside its year. Where an end meets the next start, it is summer all year.
    const year = new Date(epochSecond * 1000).getUTCFullYear();
    const latest = (change: Change, offset: number): number => {
      let at = year + 1;
      while (change(at) - offset > epochSecond) at--;
      return change(at) - offset;
    };
    return latest(start, standard) >= latest(end, summer) ? summer : standard;
  };
  return { standard, summer, offsetAt };
}
