/** The Gregorian calendar, unchecked, from the year -399 on. */

export const DAY_MS: i64 = 86_400_000;

/** The divisor must be positive. */
export function floorDivide(value: i64, divisor: i64): i64 {
  return value / divisor - i64(value % divisor < 0);
}

/** A day past the month's end carries into the next. */
export function epochDayOf(year: i32, month: i32, day: i32): i32 {
  // Counted from March, a year ends with its leap day. One cycle of 400 years is added, to keep it positive.
  const years = year + 400 - i32(month < 3);
  const days = (153 * ((month + 9) % 12) + 2) / 5 + day;
  return years * 365 + years / 4 - years / 100 + years / 400 + days - 865_566;
}

export function yearOf(epochDay: i32): i32 {
  let year = 1971 + i32(floorDivide(i64(epochDay) * 400, 146_097));
  while (epochDayOf(year, 1, 1) > epochDay) year--;
  return year;
}

export function daysInMonth(year: i32, month: i32): i32 {
  if (month !== 2) return 30 + ((month + (month >> 3)) & 1);
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
}

/** 1 for Monday to 7 for Sunday. */
export function weekdayOf(epochDay: i32): i32 {
  return (((epochDay % 7) + 10) % 7) + 1;
}

export function padded(value: i64, width: i32): string {
  return i32(value).toString().padStart(width, "0");
}
