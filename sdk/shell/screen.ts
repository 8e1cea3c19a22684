import { Document, visit } from "yaml";

/** How outside text is made safe for a terminal. */
export interface TerminalText {
  printable(text: string): string;
  printableLines(text: string): string;
  table(rows: readonly (readonly string[])[]): string;
}

/** All that the shell prints goes through here, so that data cannot steer the terminal. */
export class Screen {
  format: "yaml" | "json" = "yaml";
  readonly #text: TerminalText;

  constructor(text: TerminalText) {
    this.#text = text;
  }

  /** An answer, as YAML or as one line of JSON. Both read back as the same value. */
  value(value: unknown): void {
    const { printable } = this.#text;
    if (this.format === "json") {
      this.text(printable(JSON.stringify(value ?? null)));
      return;
    }
    const document = new Document(value, { aliasDuplicateObjects: false });
    visit(document, {
      Scalar(_, node) {
        // An escape means its character only within double quotes.
        if (typeof node.value === "string" && printable(node.value) !== node.value)
          node.type = "QUOTE_DOUBLE";
      },
    });
    this.text(document.toString({ lineWidth: 0, doubleQuotedAsJSON: true }).trimEnd());
  }

  /** Whether standard output is for a person to read. */
  get forPerson(): boolean {
    return process.stdout.isTTY === true && this.format === "yaml";
  }

  /** Lines on standard output. */
  text(text: string): void {
    process.stdout.write(`${this.#text.printableLines(text)}\n`);
  }

  /** Lines on standard error, which stay out of a pipe. */
  note(text: string): void {
    process.stderr.write(`${this.#text.printableLines(text)}\n`);
  }

  /** Rows in columns. */
  table(rows: readonly (readonly string[])[]): string {
    return this.#text.table(rows);
  }

  /** Outside text, on one line. */
  line(text: string): string {
    return this.#text.printable(text);
  }

  /** A region of a terminal. Each call of the result draws over the one before. */
  region(stream: NodeJS.WriteStream): (lines: readonly string[]) => void {
    let height = 0;
    return (lines) => {
      const shown = lines.slice(-Math.max((stream.rows || 24) - 1, 1));
      const up = height > 0 ? `\x1b[${height}A` : "";
      // Wrapping is off while it draws, so that each line takes one row.
      stream.write(`${up}\r\x1b[J\x1b[?7l${shown.map((line) => `${this.line(line)}\n`).join("")}\x1b[?7h`);
      height = shown.length;
    };
  }
}
