/** Works out a CSV file's separator and header. docs/contracts/library.md states the rules. */
import { reject } from "../report";
import { CsvRecord, CsvRecords, lineFrom, NO_SEPARATOR } from "./csv-records";

const SEPARATORS = ",;\t|";

/** One way to read a file. */
export class Layout {
  /** Whether the row below is as wide as the header. */
  fits: bool = true;
  /** Why this may not be the header, or empty. */
  doubt: string = "";

  constructor(
    readonly separator: i32,
    readonly header: CsvRecord,
  ) {}
}

/** Refuses where there is no header, or the separator is in doubt. */
export function findLayout(text: string, path: string, columns: string[], stated: string): Layout {
  const separators = stated === "" ? SEPARATORS : stated;
  let best: Layout | null = null;
  let rival: Layout | null = null;
  for (let index = 0; index < separators.length; index++) {
    if (!text.includes(separators.charAt(index))) continue;
    const layout = locate(text, separators.charCodeAt(index), 2, columns);
    if (layout === null) continue;
    if (best === null || (layout.fits === best.fits ? layout.header.row < best.header.row : layout.fits)) {
      best = layout;
      rival = null;
    } else if (rival === null && layout.fits && layout.header.row === best.header.row) rival = layout;
  }
  if (best !== null && rival !== null)
    reject(`${path} could be separated by "${spell(best)}" or by "${spell(rival)}". Give the separator`);
  // A spreadsheet may pad even a single column with separators.
  if (best === null) best = locate(text, stated === "" ? paddingOf(text) : stated.charCodeAt(0), 1, columns);
  if (best === null)
    reject(
      columns.length > 0 ? `${path} has no header with "${columns.join('" and "')}"` : `${path} is empty`,
    );
  return changetype<Layout>(best);
}

function spell(layout: Layout): string {
  return layout.separator === 0x09 ? "\\t" : String.fromCharCode(layout.separator);
}

function paddingOf(text: string): i32 {
  const line = lineFrom(text.trimStart(), 0);
  const last = line.charAt(line.length - 1);
  return last !== "" && SEPARATORS.includes(last) ? last.charCodeAt(0) : NO_SEPARATOR;
}

function locate(text: string, separator: i32, narrowest: i32, columns: string[]): Layout | null {
  return columns.length > 0
    ? namedHeader(text, separator, narrowest, columns)
    : likelyHeader(text, separator, narrowest);
}

function namedHeader(text: string, separator: i32, narrowest: i32, columns: string[]): Layout | null {
  const records = new CsvRecords(text, separator);
  for (let header = records.next(); header !== null; header = records.next()) {
    const names = header.cells.map<string>((cell: string) => cell.trim());
    let found = 0;
    while (found < columns.length && names.includes(columns[found])) found++;
    if (found === columns.length) return names.length < narrowest ? null : new Layout(separator, header);
  }
  return null;
}

function likelyHeader(text: string, separator: i32, narrowest: i32): Layout | null {
  const records = new CsvRecords(text, separator);
  let title: CsvRecord | null = null;
  let header = records.next();
  let below = records.next();
  while (header !== null && isTitle(header, below, narrowest)) {
    title = header;
    header = below;
    below = records.next();
  }
  if (header === null) return null;
  const layout = new Layout(separator, header);
  const extent = header.extent;
  layout.fits =
    !header.broken && (below === null || (below.extent <= extent && below.cells.length >= extent));
  const value = header.cells.findIndex((cell: string) => looksLikeValue(cell));
  const first = header.cells.length > 0 ? header.cells[0] : "";
  const third = records.next();
  if (value >= 0) layout.doubt = `"${header.cells[value]}" looks like a value`;
  else if (first.startsWith("# ") || first.startsWith("```")) layout.doubt = "it looks like a comment";
  else if (below !== null && third !== null && below.row > header.row + 1 && third.row === below.row + 1)
    layout.doubt = "a blank row sets it apart like a title";
  else if (title !== null && (below === null || continuesTitle(text, title, layout)))
    layout.doubt = "a row above it could be";
  return layout;
}

/** A title has one cell, or stands above a blank row and a wider one. */
function isTitle(record: CsvRecord, below: CsvRecord | null, narrowest: i32): bool {
  return (
    record.extent < narrowest ||
    (below !== null && below.row > record.row + 1 && below.extent > record.extent)
  );
}

/** Whether the header could be a row under the title: as prose in one column, or with another separator. */
function continuesTitle(text: string, title: CsvRecord, layout: Layout): bool {
  const cells = layout.header.cells;
  const unmarked = title.cells.length === 1 && title.row + 1 === layout.header.row;
  const separator = String.fromCharCode(layout.separator);
  if (unmarked && lineFrom(text, layout.header.start).includes(`${separator} `)) return true;
  for (let index = 0; index < SEPARATORS.length; index++) {
    const each = SEPARATORS.charAt(index);
    if (title.cells.join("").includes(each) && cells.join("").includes(each)) return true;
  }
  return false;
}

/** A number, date or time. */
function looksLikeValue(cell: string): bool {
  const start = cell.startsWith("-") || cell.startsWith("+") ? 1 : 0;
  for (let index = start; index < cell.length; index++) {
    if (!(index === start ? "0123456789" : "0123456789.,:/-").includes(cell.charAt(index))) return false;
  }
  return cell.length > start;
}
