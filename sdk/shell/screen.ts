import { formatData } from "../terminal/data.ts";
import { printable, printableLines } from "../terminal/text.ts";

/** All that the shell prints goes through here, so that data cannot steer the terminal. */
export class Screen {
  format: "yaml" | "json" = "yaml";

  /** An answer, as YAML or as one line of JSON. Both read back as the same value. */
  value(value: unknown): void {
    this.text(this.format === "json" ? printable(JSON.stringify(value ?? null)) : formatData(value, "yaml"));
  }

  /** Whether standard output is for a person to read. */
  get forPerson(): boolean {
    return process.stdout.isTTY === true && this.format === "yaml";
  }

  /** Lines on standard output. */
  text(text: string): void {
    process.stdout.write(`${printableLines(text)}\n`);
  }

  /** Lines on standard error, which stay out of a pipe. */
  note(text: string): void {
    process.stderr.write(`${printableLines(text)}\n`);
  }

  /** A region of a terminal. Each call of the result draws over the one before. */
  region(stream: NodeJS.WriteStream): (lines: readonly string[]) => void {
    let height = 0;
    return (lines) => {
      const shown = lines.slice(-Math.max((stream.rows || 24) - 1, 1));
      const up = height > 0 ? `\x1b[${height}A` : "";
      // Wrapping is off while it draws, so that each line takes one row.
      stream.write(`${up}\r\x1b[J\x1b[?7l${shown.map((line) => `${printable(line)}\n`).join("")}\x1b[?7h`);
      height = shown.length;
    };
  }
}
