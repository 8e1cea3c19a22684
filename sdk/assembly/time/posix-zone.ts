/** The rule in a TZif file's footer, such as `GMT0BST,M3.5.0/1,M10.5.0` (RFC 9636, section 3.3). Times are seconds. */
import { Scanner } from "../scanner";
import { daysInMonth, epochDayOf, floorDivide, weekdayOf, yearOf } from "./gregorian";

function numberIn(scanner: Scanner, minDigits: i32, maxDigits: i32, least: i32, most: i32): i32 {
  const value = i32(scanner.number(minDigits, maxDigits));
  scanner.check(value >= least && value <= most);
  return value;
}

/** `[±]h[:mm[:ss]]`. */
function readSeconds(scanner: Scanner, maxHours: i32): i32 {
  const sign = scanner.sign();
  let seconds = numberIn(scanner, 1, 3, 0, maxHours) * 3600;
  for (let unit = 60; unit > 0 && scanner.accept(":"); unit /= 60)
    seconds += numberIn(scanner, 2, 2, 0, 59) * unit;
  return sign * seconds;
}

function skipName(scanner: Scanner): void {
  const letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
  const quoted = scanner.accept("<");
  let length = 0;
  while (scanner.accept(letters) || (quoted && scanner.accept("0123456789+-"))) length++;
  scanner.check(length >= 3 && (!quoted || scanner.accept(">")));
}

/** When the clocks change in a year, by the clock as it stood before. */
@final
class Change {
  /** 0 where `day` is a day of the year, and not of the week. */
  private month: i32 = 0;
  private week: i32 = 0;
  private day: i32 = 0;
  private julian: bool = false;
  private time: i32 = 7200;

  constructor(scanner: Scanner) {
    if (scanner.accept("M")) {
      this.month = numberIn(scanner, 1, 2, 1, 12);
      scanner.expect(".");
      this.week = numberIn(scanner, 1, 1, 1, 5);
      scanner.expect(".");
      this.day = numberIn(scanner, 1, 1, 0, 6);
    } else {
      this.julian = scanner.accept("J");
      this.day = numberIn(scanner, 1, 3, i32(this.julian), 365);
    }
    if (scanner.accept("/")) this.time = readSeconds(scanner, 167);
  }

  /** Its last time up to `epochSecond`, on a clock with that offset. It can fall a week outside its year. */
  latest(epochSecond: i64, offset: i32): i64 {
    let year = yearOf(i32(floorDivide(epochSecond, 86_400))) + 1;
    while (this.secondIn(year) - offset > epochSecond) year--;
    return this.secondIn(year) - offset;
  }

  private secondIn(year: i32): i64 {
    return i64(this.dayIn(year)) * 86_400 + this.time;
  }

  private dayIn(year: i32): i32 {
    // A Julian day never counts 29 February.
    if (this.julian)
      return this.day >= 60 ? epochDayOf(year, 3, this.day - 59) : epochDayOf(year, 1, this.day);
    if (this.month === 0) return epochDayOf(year, 1, this.day + 1);
    const first = epochDayOf(year, this.month, 1);
    const days = ((this.day - weekdayOf(first) + 7) % 7) + (this.week - 1) * 7;
    return first + (days < daysInMonth(year, this.month) ? days : days - 7);
  }
}

@final
export class PosixZone {
  private constructor(
    readonly standard: i32,
    readonly summer: i32,
    private readonly changes: Change[],
  ) {}

  /** Null where the text is no such rule. */
  static parse(text: string): PosixZone | null {
    const scanner = new Scanner(text);
    skipName(scanner);
    // POSIX counts westwards.
    const standard = -readSeconds(scanner, 24);
    let summer = standard;
    const changes: Change[] = [];
    if (!scanner.atEnd) {
      skipName(scanner);
      summer = text.charAt(scanner.at) === "," ? standard + 3600 : -readSeconds(scanner, 24);
      while (changes.length < 2) {
        scanner.expect(",");
        changes.push(new Change(scanner));
      }
    }
    return scanner.matched ? new PosixZone(standard, summer, changes) : null;
  }

  offsetAt(epochSecond: i64): i32 {
    if (this.changes.length === 0) return this.standard;
    // Where an end meets the next start, it is summer all year.
    const start = this.changes[0].latest(epochSecond, this.standard);
    return start >= this.changes[1].latest(epochSecond, this.summer) ? this.summer : this.standard;
  }
}
