/** The separator of a file with one column. Text never holds it. */
export const NO_SEPARATOR = 0;

export const QUOTE = 0x22;
const CR = 0x0d;
const LF = 0x0a;
/** What `charCodeAt` gives past the end. */
const END = -1;

export function endsLine(code: i32): bool {
  return code === LF || code === CR || code === END;
}

/** The rest of the line from a place in the text. */
export function lineFrom(text: string, start: i32): string {
  let end = start;
  while (!endsLine(text.charCodeAt(end))) end++;
  return text.substring(start, end);
}

/** A row of a CSV file that has something in it. */
export class CsvRecord {
  readonly cells: string[] = [];
  /** How many cells are left without the empty ones at the end. */
  extent: i32 = 0;
  /** The next cell has a bad quote, and nothing after it can be read. */
  broken: bool = false;

  /** The row is counted as a spreadsheet does: from 1, with the blank rows. `start` is its place in the text. */
  constructor(
    readonly row: i32,
    readonly start: i32,
  ) {}
}

/** Splits text into records. */
export class CsvRecords {
  private at: i32 = 0;
  private row: i32 = 0;

  constructor(
    private readonly text: string,
    private readonly separator: i32,
  ) {}

  /** The next record that is not blank, or null at the end. */
  next(): CsvRecord | null {
    while (this.peek() !== END) {
      this.row++;
      if (!endsLine(this.peek())) {
        const record = this.readRecord();
        if (record.extent > 0) return record;
      } else this.skipLineEnd();
    }
    return null;
  }

  private readRecord(): CsvRecord {
    const record = new CsvRecord(this.row, this.at);
    do {
      this.skipPadding();
      const cell: string | null = this.peek() === QUOTE ? this.readQuoted() : this.readBare();
      if (cell === null) {
        record.broken = true;
        record.extent = record.cells.length + 1;
        this.at = this.text.length;
        return record;
      }
      record.cells.push(cell);
      if (cell.length > 0) record.extent = record.cells.length;
    } while (this.skip(this.separator));
    this.skipLineEnd();
    return record;
  }

  private readBare(): string {
    const start = this.at;
    while (!this.endsCell()) this.at++;
    return this.text.substring(start, this.at).trim();
  }

  private readQuoted(): string | null {
    const start = this.at + 1;
    while (this.skip(QUOTE)) {
      this.at = this.text.indexOf('"', this.at) + 1;
      if (this.at === 0) return null;
    }
    const cell = this.text
      .substring(start, this.at - 1)
      .replaceAll('""', '"')
      .replaceAll("\r\n", "\n")
      .replaceAll("\r", "\n");
    this.skipPadding();
    return this.endsCell() ? cell : null;
  }

  private endsCell(): bool {
    const code = this.peek();
    return code === this.separator || endsLine(code);
  }

  private skipPadding(): void {
    for (let code = this.peek(); code !== this.separator; code = this.peek()) {
      if (endsLine(code) || (code > 0x20 && code < 0xa0) || this.text.charAt(this.at).trim() !== "") return;
      this.at++;
    }
  }

  private skipLineEnd(): void {
    this.skip(CR);
    this.skip(LF);
  }

  private peek(): i32 {
    return this.text.charCodeAt(this.at);
  }

  private skip(code: i32): bool {
    const found = this.peek() === code;
    if (found) this.at++;
    return found;
  }
}
