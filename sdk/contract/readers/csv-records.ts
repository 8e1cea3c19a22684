/** The separator of a file with one column. Text never holds it. */
export const NO_SEPARATOR = "\0";

/** A file's lines, and a cheap test that is false only for a character that it lacks. */
export interface CsvText {
  readonly lines: readonly string[];
  readonly mayHold: (character: string) => boolean;
}

/** A row of a CSV file that has something in it. */
export interface CsvRecord {
  /** Counted as a spreadsheet does: from 1, with the blank rows. */
  readonly row: number;
  /** Its first line, as written. */
  readonly line: string;
  readonly cells: string[];
  /** How many cells are left without the empty ones at the end. */
  readonly extent: number;
  /** The next cell has a bad quote, and nothing after it can be read. */
  readonly broken: boolean;
}

/** Splits lines into records. The engine's `split` costs far less than a pattern or a loop over characters. */
export class CsvRecords {
  readonly #lines: readonly string[];
  readonly #separator: string;
  readonly #hasQuotes: boolean;
  #at = 0;
  #row = 0;

  constructor({ lines, mayHold }: CsvText, separator: string) {
    this.#lines = lines;
    this.#separator = separator;
    this.#hasQuotes = mayHold('"');
  }

  /** The next record that is not blank, or undefined at the end. */
  next(): CsvRecord | undefined {
    for (let line = this.#lines[this.#at++]; line !== undefined; line = this.#lines[this.#at++]) {
      const row = ++this.#row;
      const cells: string[] = [];
      if (!this.#readCells(line, cells)) {
        this.#at = this.#lines.length;
        return { row, line, cells, extent: cells.length + 1, broken: true };
      }
      let extent = cells.length;
      while (extent > 0 && !cells[extent - 1]) extent--;
      if (extent > 0) return { row, line, cells, extent, broken: false };
    }
    return undefined;
  }

  /**
   * Adds rows for as long as they need none of the care of `next`, at half the gas: a line with a cell for each name,
   * no quotes but those around a whole cell, and a first cell that is neither empty nor its own heading.
   */
  readPlainRows(names: readonly string[], rows: Record<string, string>[]): void {
    const [lines, separator, hasQuotes] = [this.#lines, this.#separator, this.#hasQuotes];
    const { length: width, 0: first = "" } = names;
    const { create } = Object;
    let at = this.#at;
    reading: for (let line = lines[at]; line !== undefined; line = lines[++at]) {
      const cells = line.split(separator);
      if (cells.length !== width) break;
      const row: Record<string, string> = create(null);
      for (let column = 0; column < width; column++) {
        let cell = (cells[column] ?? "").trim();
        if (hasQuotes && cell[0] === '"') {
          if (cell.indexOf('"', 1) !== cell.length - 1) break reading;
          cell = cell.slice(1, -1);
        }
        row[names[column] ?? ""] = cell;
      }
      if (!row[first] || row[first] === first) break;
      rows.push(row);
    }
    this.#row += at - this.#at;
    this.#at = at;
  }

  /** Joins the pieces and lines that belong to one quoted cell. False where a quote is bad. */
  #readCells(line: string, cells: string[]): boolean {
    let pieces = line.split(this.#separator);
    for (let at = 0; at < pieces.length; at++) {
      let raw = pieces[at] ?? "";
      let cell = raw.trim();
      if (cell[0] === '"') {
        for (let quotes = raw.split('"').length - 1; quotes % 2 === 1; ) {
          const wraps = ++at === pieces.length;
          if (wraps) {
            pieces = this.#lines[this.#at++]?.split(this.#separator) ?? [];
            at = 0;
          }
          const piece = pieces[at];
          if (piece === undefined) return false;
          raw += (wraps ? "\n" : this.#separator) + piece;
          quotes += piece.split('"').length - 1;
        }
        raw = raw.trim();
        const parts = raw.slice(1, -1).split('""');
        if (!raw.endsWith('"') || parts.join("").includes('"')) return false;
        cell = parts.join('"');
      }
      cells.push(cell);
    }
    return true;
  }
}
