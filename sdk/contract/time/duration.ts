/** Ten thousand years, which is more than lies between any two instants. */
const MAX_MS = 315_569_520_000_000;

/** An exact length of time, which may be negative. A day is 24 hours. */
export class Duration {
  declare readonly ms: number;

  private constructor(ms: number) {
    if (!Number.isInteger(ms) || Math.abs(ms) > MAX_MS)
      throw new Error("a duration must be whole milliseconds, and at most 10,000 years");
    this.ms = ms;
  }

  static ofMs(ms: number): Duration {
    return new Duration(ms);
  }

  /** Reads ISO 8601's days, hours, minutes and seconds: `P2D`, `PT1H30M`, `-PT0.5S`. */
  static parse(text: string): Duration {
    const match =
      /^(-?)P(?!$)(?:(\d{1,12})D)?(?:T(?!$)(?:(\d{1,12})H)?(?:(\d{1,12})M)?(?:(\d{1,12})(?:\.(\d{1,3}))?S)?)?$/.exec(
        text,
      );
    if (match === null) throw new Error(`"${text}" is not a duration such as P2DT1H30M`);
    const part = (group: number): number => Number(match[group] ?? 0);
    const seconds = ((part(2) * 24 + part(3)) * 60 + part(4)) * 60 + part(5);
    const ms = seconds * 1000 + Number((match[6] ?? "").padEnd(3, "0"));
    return new Duration(match[1] === "-" ? -ms : ms);
  }

  plus(other: Duration): Duration {
    return new Duration(this.ms + other.ms);
  }

  minus(other: Duration): Duration {
    return new Duration(this.ms - other.ms);
  }

  times(factor: number): Duration {
    return new Duration(this.ms * factor);
  }

  /** -1, 0 or 1. */
  compareTo(other: Duration): number {
    return Math.sign(this.ms - other.ms);
  }

  equals(other: Duration): boolean {
    return this.ms === other.ms;
  }

  /** In hours, minutes and seconds, without those that are zero: `PT49H0.500S`. */
  toString(): string {
    const ms = Math.abs(this.ms);
    const hours = Math.floor(ms / 3_600_000);
    const minutes = Math.floor(ms / 60_000) % 60;
    const fraction = ms % 1000 > 0 ? `.${`${ms % 1000}`.padStart(3, "0")}` : "";
    const seconds = ms % 60_000 > 0 || ms === 0 ? `${Math.floor(ms / 1000) % 60}${fraction}S` : "";
    return `${this.ms < 0 ? "-" : ""}PT${hours > 0 ? `${hours}H` : ""}${minutes > 0 ? `${minutes}M` : ""}${seconds}`;
  }
}
