/** The Gregorian calendar, unchecked. The engine's `Date` does the sums, at less gas than JavaScript would. */

export const DAY_MS = 86_400_000;

/** A day or month past its end carries into the next. */
export function epochDayOf(year: number, month: number, day: number): number {
  return new Date(0).setUTCFullYear(year, month - 1, day) / DAY_MS;
}

export function daysInMonth(year: number, month: number): number {
  if (month !== 2) return 30 + ((month + (month >> 3)) & 1);
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
}

/** 1 for Monday to 7 for Sunday. */
export function weekdayOf(epochDay: number): number {
  return (((epochDay % 7) + 10) % 7) + 1;
}
