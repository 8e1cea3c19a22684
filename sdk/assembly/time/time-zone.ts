import { ANY, files } from "../files";
import { reject } from "../report";
import { DAY_MS, floorDivide } from "./gregorian";
import { Instant, timeOfDayMs } from "./instant";
import { LocalDate } from "./local-date";
import { ZoneRules } from "./tzif";

/** A place's clocks, from an attached file: no node's own zone data takes part in a verdict. */
@final
export class TimeZone {
  private constructor(private readonly rules: ZoneRules) {}

  /** Reads a TZif file, from one attachment if its position is given. */
  static read(path: string, attachment: i32 = ANY): TimeZone {
    return new TimeZone(new ZoneRules(files.bytes(path, attachment), path));
  }

  /** How far the clocks are ahead of UTC. */
  offsetSecondsAt(instant: Instant): i32 {
    return this.rules.offsetAt(floorDivide(instant.epochMs, 1000));
  }

  dateAt(instant: Instant): LocalDate {
    return this.clockAt(instant).date;
  }

  /** Such as `17:00:00.000`. The width is fixed, so `<` compares two. */
  timeAt(instant: Instant): string {
    return this.clockAt(instant).toString().slice(11, -1);
  }

  /**
   * When the clocks show a time, such as `17:00` or `17:00:30.5`, on a date. For one that they skip or repeat,
   * choose `reject`, `earlier`, `later` or `compatible`, which is later in a gap and earlier in an overlap.
   */
  instantAt(date: LocalDate, time: string, choice: string = "reject"): Instant {
    if (!["reject", "earlier", "later", "compatible"].includes(choice))
      reject(`"${choice}" is not a disambiguation`);
    const ms = timeOfDayMs(time);
    if (ms < 0) reject(`"${time}" is not a time such as 17:00`);
    const clockMs = DAY_MS * date.epochDay + ms;
    const second = floorDivide(clockMs, 1000);
    // Each of the zone's offsets gives one candidate, tried from the earliest. The two around a gap show its sides.
    const offsets = this.rules.offsets.values().sort((a: i32, b: i32): i32 => b - a);
    const fitting: i32[] = [];
    const after: i32[] = [];
    let before = 0;
    for (let index = 0; index < offsets.length; index++) {
      const actual = this.rules.offsetAt(second - offsets[index]);
      if (actual === offsets[index]) fitting.push(actual);
      else if (actual < offsets[index]) before = actual;
      else after.push(actual);
    }
    const gap = fitting.length === 0;
    if (choice === "reject" && fitting.length !== 1)
      reject(`the clocks ${gap ? "skip" : "repeat"} ${time} on ${date}`);
    const later = choice === "later" || (choice === "compatible" && gap);
    const offset = gap ? (later ? before : after[0]) : fitting[later ? fitting.length - 1 : 0];
    return Instant.ofEpochMs(clockMs - i64(offset) * 1000);
  }

  /** The instant at which UTC reads as these clocks do. */
  private clockAt(instant: Instant): Instant {
    return Instant.ofEpochMs(instant.epochMs + i64(this.offsetSecondsAt(instant)) * 1000);
  }
}
