import { bytes } from "../files.ts";
import { DAY_MS } from "./gregorian.ts";
import { Instant, timeOfDayMs } from "./instant.ts";
import type { LocalDate } from "./local-date.ts";
import { readTzif, type ZoneRules } from "./tzif.ts";

/** For a time that the clocks skip or repeat. `compatible` is `later` in a gap, and `earlier` in an overlap. */
export type Disambiguation = "reject" | "earlier" | "later" | "compatible";

/** A place's clocks, from an attached file: no node's own zone data takes part in a verdict. */
export class TimeZone {
  declare private readonly rules: ZoneRules;

  private constructor(rules: ZoneRules) {
    this.rules = rules;
  }

  /** Reads a TZif file, from one attachment if its position is given. */
  static read(path: string, attachment?: number): TimeZone {
    return new TimeZone(readTzif(bytes(path, attachment), path));
  }

  /** How far the clocks are ahead of UTC. */
  offsetSecondsAt(instant: Instant): number {
    return this.rules.offsetAt(Math.floor(instant.epochMs / 1000));
  }

  dateAt(instant: Instant): LocalDate {
    return this.clockAt(instant).date;
  }

  /** Such as `17:00:00.000`. The width is fixed, so `<` compares two. */
  timeAt(instant: Instant): string {
    return this.clockAt(instant).toString().slice(11, -1);
  }

  /** When the clocks show a time, such as `17:00` or `17:00:30.5`, on a date. */
  instantAt(date: LocalDate, time: string, choice: Disambiguation = "reject"): Instant {
    if (!["reject", "earlier", "later", "compatible"].includes(choice))
      throw new Error(`"${choice}" is not a disambiguation`);
    const ms = timeOfDayMs(time);
    if (ms < 0) throw new Error(`"${time}" is not a time such as 17:00`);
    const clockMs = date.epochDay * DAY_MS + ms;
    const second = Math.floor(clockMs / 1000);
    // Each of the zone's offsets gives one candidate, tried from the earliest. The two around a gap show its sides.
    const fitting: number[] = [];
    let before = 0;
    let after: number | undefined;
    for (const offset of [...this.rules.offsets].sort((a, b) => b - a)) {
      const actual = this.rules.offsetAt(second - offset);
      if (actual === offset) fitting.push(offset);
      else if (actual < offset) before = actual;
      else after ??= actual;
    }
    const gap = fitting.length === 0;
    if (choice === "reject" && fitting.length !== 1)
      throw new Error(`the clocks ${gap ? "skip" : "repeat"} ${time} on ${date}`);
    const later = choice === "later" || (choice === "compatible" && gap);
    const offset = later ? (fitting.at(-1) ?? before) : (fitting[0] ?? after ?? 0);
    return Instant.ofEpochMs(clockMs - offset * 1000);
  }

  /** The instant at which UTC reads as these clocks do. */
  private clockAt(instant: Instant): Instant {
    return Instant.ofEpochMs(instant.epochMs + this.offsetSecondsAt(instant) * 1000);
  }
}
