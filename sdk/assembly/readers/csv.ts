import { reject } from "../report";
import { findLayout } from "./csv-layout";
import { CsvRecord, CsvRecords, endsLine, QUOTE } from "./csv-records";

const BAD_QUOTE = "a quote is misplaced or never closed";

/** One row of a CSV file. */
export class CsvRow {
  /** @internal */
  constructor(
    private readonly path: string,
    /** The headings, in the file's order. */
    readonly header: string[],
    /** A cell for each heading. */
    readonly cells: string[],
  ) {}

  /** The cell under a heading. Refuses the transaction where the file has no such column. */
  get(column: string): string {
    const index = this.header.indexOf(column);
    if (index < 0) reject(`${this.path} has no column "${column}"`);
    return this.cells[index];
  }
}

/** The rows below the header. An empty separator is one to be found. */
export function parseCsv(content: string, path: string, columns: string[], separator: string): CsvRow[] {
  const declared = declarationLength(content);
  const text = content.substring(declared);
  const stated = declared > 0 ? content.charAt(content.indexOf("=") + 1) : separator;
  if (stated !== "" && (stated.length > 1 || !maySeparate(stated.charCodeAt(0))))
    reject(`${path}: the separator must be one character, and no quote or line end`);
  const layout = findLayout(text, path, columns, stated);
  const header = layout.header;
  if (header.broken) fail(path, header, BAD_QUOTE);
  if (layout.doubt !== "")
    fail(path, header, `this may not be the header, since ${layout.doubt}. Give the columns`);
  const names = header.cells.slice(0, header.extent).map<string>((cell: string) => cell.trim());
  const headings = names.filter((name: string) => name !== "");
  for (let index = 0; index < headings.length; index++) {
    if (headings.indexOf(headings[index]) < index)
      fail(path, header, `two columns are named "${headings[index]}"`);
  }

  const rows: CsvRow[] = [];
  const width = names.length;
  const records = new CsvRecords(text, layout.separator);
  for (let record = records.next(); record !== null; record = records.next()) {
    if (record.row <= header.row) continue;
    if (record.broken) fail(path, record, BAD_QUOTE);
    const cells = record.cells;
    if (record.extent > width || cells.length < width) {
      const advice = columns.length > 0 ? "" : ". If that is not the header, give the columns";
      fail(
        path,
        record,
        `its width is ${cells.length}, but that of the header in row ${header.row} is ${width}${advice}`,
      );
    }
    let same = 0;
    while (same < width && cells[same] === names[same]) same++;
    if (width > 1 && same === width) fail(path, record, "it repeats the header");
    let kept = 0;
    for (let column = 0; column < width; column++) {
      if (names[column].length > 0) cells[kept++] = cells[column];
      else if (cells[column] !== "" && columns.length === 0)
        fail(path, record, `column ${column + 1} has a value but no heading. Give the columns`);
    }
    cells.length = kept;
    rows.push(new CsvRow(path, headings, cells));
  }
  return rows;
}

function maySeparate(code: i32): bool {
  return code !== QUOTE && !endsLine(code);
}

/** The length of a first line such as `sep=;`, or 0. */
function declarationLength(text: string): i32 {
  const quoted = text.charCodeAt(0) === QUOTE;
  let at = quoted ? 1 : 0;
  for (let index = 0; index < 3; index++) {
    if ((text.charCodeAt(at++) | 0x20) !== "sep".charCodeAt(index)) return 0;
  }
  if (text.charAt(at++) !== "=" || !maySeparate(text.charCodeAt(at++))) return 0;
  if (quoted && text.charCodeAt(at++) !== QUOTE) return 0;
  while (at < text.length && ",;\t".includes(text.charAt(at))) at++;
  return endsLine(text.charCodeAt(at)) ? at : 0;
}

function fail(path: string, record: CsvRecord, problem: string): void {
  reject(`${path}, row ${record.row}: ${problem}`);
}
