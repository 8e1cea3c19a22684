import { IndentureError, quoted } from "../errors.ts";

const DAY_MS = 86_400_000;

/** Years 1 to 9999. Within them the text form has a fixed width, so text order is time order. */
export const EPOCH_DAYS = { min: -719_162, max: 2_932_896 } as const;
export const EPOCH_MS = { min: EPOCH_DAYS.min * DAY_MS, max: (EPOCH_DAYS.max + 1) * DAY_MS - 1 } as const;

const INSTANT =
  /^(\d{4}-\d\d-\d\d)[Tt ]([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,3})0*)?)?(?:[Zz]|([+-])([01]\d|2[0-3]):([0-5]\d))$/;

function inRange(value: number, range: { min: number; max: number }, what: string): number {
  if (Number.isInteger(value) && value >= range.min && value <= range.max) return value === 0 ? 0 : value;
  throw new IndentureError("VALUE_INVALID", `${what} is outside the years 1 to 9999`);
}

/** A day of the Gregorian calendar, in no time zone. */
export class LocalDate {
  readonly epochDay: number;

  constructor(epochDay: number) {
    this.epochDay = inRange(epochDay, EPOCH_DAYS, "a date");
  }

  /** Reads `2030-01-31`. Throws `VALUE_INVALID`. */
  static parse(text: string): LocalDate {
    const epochMs = /^\d{4}-\d\d-\d\d$/.test(text) ? Date.parse(`${text}T00:00:00Z`) : Number.NaN;
    const date = Number.isNaN(epochMs) ? undefined : new LocalDate(epochMs / DAY_MS);
    if (date?.toString() === text) return date;
    throw new IndentureError("VALUE_INVALID", `${quoted(text)} is not a date such as 2030-01-31`);
  }

  toString(): string {
    return new Date(this.epochDay * DAY_MS).toISOString().slice(0, 10);
  }
}

/** A moment, to the millisecond. */
export class Instant {
  readonly epochMs: number;

  constructor(epochMs: number) {
    this.epochMs = inRange(epochMs, EPOCH_MS, "an instant");
  }

  /** Reads RFC 3339, such as `2030-01-31T12:00:00Z`. The offset is required. Throws `VALUE_INVALID`. */
  static parse(text: string): Instant {
    const [, date, hour, minute, second = "0", fraction = "", sign, offsetHour = "0", offsetMinute = "0"] =
      INSTANT.exec(text) ?? [];
    if (date === undefined) {
      throw new IndentureError(
        "VALUE_INVALID",
        `${quoted(text)} is not an instant such as 2030-01-31T12:00:00Z, with an offset and at most milliseconds`,
      );
    }
    const offsetMinutes = (Number(offsetHour) * 60 + Number(offsetMinute)) * (sign === "-" ? -1 : 1);
    const seconds = (Number(hour) * 60 + Number(minute) - offsetMinutes) * 60 + Number(second);
    return new Instant(
      LocalDate.parse(date).epochDay * DAY_MS + seconds * 1000 + Number(fraction.padEnd(3, "0")),
    );
  }

  /** Always in UTC and with milliseconds: `2030-01-31T12:00:00.000Z`. */
  toString(): string {
    return new Date(this.epochMs).toISOString();
  }
}
