import { Duration } from "./duration.ts";
import { DAY_MS } from "./gregorian.ts";
import { LocalDate } from "./local-date.ts";

const FIRST_MS = -62_135_596_800_000;
const LAST_MS = 253_402_300_799_999;

/** Milliseconds since midnight, from `17:00`, `17:00:30` or `17:00:30.5`; else -1. */
export function timeOfDayMs(text: string): number {
  const match = /^([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,3})0*)?)?$/.exec(text);
  if (match === null) return -1;
  const seconds = (Number(match[1]) * 60 + Number(match[2])) * 60 + Number(match[3] ?? 0);
  return seconds * 1000 + Number((match[4] ?? "").padEnd(3, "0"));
}

/** A moment in the years 1 to 9999, to the millisecond. There are no leap seconds. */
export class Instant {
  /** Milliseconds since 1970 began in UTC. */
  declare readonly epochMs: number;

  private constructor(epochMs: number) {
    if (!Number.isInteger(epochMs) || epochMs < FIRST_MS || epochMs > LAST_MS)
      throw new Error("an instant must be a whole millisecond in the years 1 to 9999");
    this.epochMs = epochMs;
  }

  static ofEpochMs(epochMs: number): Instant {
    return new Instant(epochMs);
  }

  /** The start of a day in UTC. */
  static startOf(date: LocalDate): Instant {
    return new Instant(date.epochDay * DAY_MS);
  }

  /** Reads RFC 3339, such as `2030-01-31T12:00:00Z`. The offset is required. */
  static parse(text: string): Instant {
    const utc = /[Zz]$/.test(text);
    const sign = utc ? "+" : text.at(-6);
    const time = timeOfDayMs(text.slice(11, utc ? -1 : -6));
    const offset = utc ? 0 : timeOfDayMs(text.slice(-5));
    if (time < 0 || offset < 0 || (sign !== "+" && sign !== "-") || !"Tt ".includes(text.charAt(10)))
      throw new Error(`"${text}" is not an instant such as 2030-01-31T12:00:00Z`);
    const midnight = LocalDate.parse(text.slice(0, 10)).epochDay * DAY_MS;
    return new Instant(midnight + time + (sign === "-" ? offset : -offset));
  }

  /** Its day in UTC. */
  get date(): LocalDate {
    return LocalDate.ofEpochDay(Math.floor(this.epochMs / DAY_MS));
  }

  plus(duration: Duration): Instant {
    return new Instant(this.epochMs + duration.ms);
  }

  minus(duration: Duration): Instant {
    return new Instant(this.epochMs - duration.ms);
  }

  /** Negative where the other is earlier. */
  until(other: Instant): Duration {
    return Duration.ofMs(other.epochMs - this.epochMs);
  }

  /** -1, 0 or 1. */
  compareTo(other: Instant): number {
    return Math.sign(this.epochMs - other.epochMs);
  }

  equals(other: Instant): boolean {
    return this.epochMs === other.epochMs;
  }

  /** The ledger's spelling: `2030-01-31T12:00:00.000Z`. */
  toString(): string {
    return new Date(this.epochMs).toISOString();
  }
}
