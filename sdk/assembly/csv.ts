import { reject } from "./report";

const QUOTE = 0x22;
const COMMA = 0x2c;
const CR = 0x0d;
const LF = 0x0a;
/** What `charCodeAt` gives past the end. */
const END = -1;

/** One row of a CSV file. */
export class CsvRow {
  constructor(
    private readonly path: string,
    readonly header: string[],
    readonly cells: string[],
  ) {}

  /** The cell under a heading. Refuses the transaction where the file has no such column. */
  get(column: string): string {
    const index = this.header.indexOf(column);
    if (index < 0) reject(`${this.path} has no column "${column}"`);
    return this.cells[index];
  }
}

function endsField(code: i32): bool {
  return code === COMMA || code === CR || code === LF || code === END;
}

/** Reads RFC 4180, with any line ends. Empty lines are skipped. Refusals count rows as a spreadsheet does. */
export class CsvReader {
  private at: i32 = 0;
  private row: i32 = 0;

  constructor(
    private readonly text: string,
    private readonly path: string,
  ) {}

  readRows(): CsvRow[] {
    const rows: CsvRow[] = [];
    const header = this.readRecord();
    for (let index = 0; index < header.length; index++) {
      if (header.indexOf(header[index]) !== index) this.fail("two columns have the same name");
    }
    for (let cells = this.readRecord(); cells.length > 0; cells = this.readRecord()) {
      if (cells.length !== header.length)
        this.fail(`it has ${cells.length} fields, but the header has ${header.length}`);
      rows.push(new CsvRow(this.path, header, cells));
    }
    return rows;
  }

  /** Empty at the end of the file. */
  private readRecord(): string[] {
    const cells: string[] = [];
    this.row++;
    while (this.skipLineEnd()) this.row++;
    if (this.peek() === END) return cells;
    do {
      cells.push(this.peek() === QUOTE ? this.readQuoted() : this.readBare());
      if (!endsField(this.peek())) this.fail("a quote is misplaced or never closed");
    } while (this.skip(COMMA));
    this.skipLineEnd();
    return cells;
  }

  private readBare(): string {
    const start = this.at;
    while (!endsField(this.peek()) && this.peek() !== QUOTE) this.at++;
    return this.text.substring(start, this.at);
  }

  private readQuoted(): string {
    const start = this.at + 1;
    while (this.skip(QUOTE)) {
      this.at = this.text.indexOf('"', this.at) + 1;
      if (this.at === 0) this.fail("a quote is misplaced or never closed");
    }
    return this.text.substring(start, this.at - 1).replaceAll('""', '"');
  }

  private peek(): i32 {
    return this.text.charCodeAt(this.at);
  }

  private skip(code: i32): bool {
    const found = this.peek() === code;
    if (found) this.at++;
    return found;
  }

  private skipLineEnd(): bool {
    const hadReturn = this.skip(CR);
    return this.skip(LF) || hadReturn;
  }

  private fail(problem: string): void {
    reject(`${this.path}, row ${this.row}: ${problem}`);
  }
}
