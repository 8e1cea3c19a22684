import { reject } from "../report";
import { Scanner } from "../scanner";
import { Duration } from "./duration";
import { DAY_MS, floorDivide, padded } from "./gregorian";
import { LocalDate } from "./local-date";

const FIRST_MS: i64 = -62_135_596_800_000;
const LAST_MS: i64 = 253_402_300_799_999;

/** Milliseconds since midnight, from `17:00`, `17:00:30` or `17:00:30.5`; else -1. */
export function timeOfDayMs(text: string): i64 {
  const scanner = new Scanner(text);
  const hour = scanner.number(2, 2);
  scanner.expect(":");
  const minute = scanner.number(2, 2);
  let ms: i64 = 0;
  if (scanner.accept(":")) {
    ms = scanner.number(2, 2) * 1000;
    if (scanner.accept(".")) {
      ms += scanner.thousandths();
      while (scanner.atDigit) scanner.check(scanner.number(1, 1) === 0);
    }
  }
  return scanner.matched && hour < 24 && minute < 60 && ms < 60_000 ? (hour * 60 + minute) * 60_000 + ms : -1;
}

/** A moment in the years 1 to 9999, to the millisecond. There are no leap seconds. */
@final
export class Instant {
  /** `epochMs` counts milliseconds since 1970 began in UTC. */
  private constructor(readonly epochMs: i64) {}

  static ofEpochMs(epochMs: i64): Instant {
    if (epochMs < FIRST_MS || epochMs > LAST_MS)
      reject("an instant must be a whole millisecond in the years 1 to 9999");
    return new Instant(epochMs);
  }

  /** The start of a day in UTC. */
  static startOf(date: LocalDate): Instant {
    return new Instant(DAY_MS * date.epochDay);
  }

  /** Reads RFC 3339, such as `2030-01-31T12:00:00Z`. The offset is required. */
  static parse(text: string): Instant {
    const utc = text.endsWith("Z") || text.endsWith("z");
    const sign = utc ? "+" : text.slice(-6, -5);
    const time = timeOfDayMs(text.slice(11, utc ? -1 : -6));
    const offset = utc ? 0 : timeOfDayMs(text.slice(-5));
    if (time < 0 || offset < 0 || (sign !== "+" && sign !== "-") || !"Tt ".includes(text.charAt(10)))
      reject(`"${text}" is not an instant such as 2030-01-31T12:00:00Z`);
    const midnight = DAY_MS * LocalDate.parse(text.slice(0, 10)).epochDay;
    return Instant.ofEpochMs(midnight + time + (sign === "-" ? offset : -offset));
  }

  /** Its day in UTC. */
  get date(): LocalDate {
    return LocalDate.ofEpochDay(floorDivide(this.epochMs, DAY_MS));
  }

  plus(duration: Duration): Instant {
    return Instant.ofEpochMs(this.epochMs + duration.ms);
  }

  minus(duration: Duration): Instant {
    return Instant.ofEpochMs(this.epochMs - duration.ms);
  }

  /** Negative where the other is earlier. */
  until(other: Instant): Duration {
    return Duration.ofMs(other.epochMs - this.epochMs);
  }

  /** -1, 0 or 1. */
  compareTo(other: Instant): i32 {
    return i32(this.epochMs > other.epochMs) - i32(this.epochMs < other.epochMs);
  }

  equals(other: Instant): bool {
    return this.epochMs === other.epochMs;
  }

  /** The ledger's spelling: `2030-01-31T12:00:00.000Z`. */
  toString(): string {
    const date = this.date;
    const ms = this.epochMs - DAY_MS * date.epochDay;
    const clock = `${padded(ms / 3_600_000, 2)}:${padded((ms / 60_000) % 60, 2)}:${padded((ms / 1000) % 60, 2)}`;
    return `${date.toString()}T${clock}.${padded(ms % 1000, 3)}Z`;
  }
}
