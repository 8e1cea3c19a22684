/** Works out a CSV file's separator and header. docs/contracts/library.md states the rules. */
import { type CsvRecord, CsvRecords, type CsvText, NO_SEPARATOR } from "./csv-records.ts";

const SEPARATORS = ",;\t|";

/** One way to read a file. */
export interface Layout {
  readonly separator: string;
  readonly header: CsvRecord;
  /** Whether the row below is as wide as the header. */
  readonly fits: boolean;
  /** Why this may not be the header, or empty. */
  readonly doubt: string;
}

/** Throws where there is no header, or the separator is in doubt. */
export function findLayout(text: CsvText, path: string, columns: readonly string[], stated?: string): Layout {
  const locate = (separator: string, narrowest: number): Layout | undefined =>
    columns.length > 0
      ? namedHeader(text, separator, narrowest, columns)
      : likelyHeader(text, separator, narrowest);
  const [best, rival] = [...(stated ?? SEPARATORS)]
    .flatMap((separator) => (text.mayHold(separator) && locate(separator, 2)) || [])
    .sort((a, b) => Number(b.fits) - Number(a.fits) || a.header.row - b.header.row);
  if (best !== undefined && rival?.fits && rival.header.row === best.header.row) {
    const [one, other] = [best, rival].map(({ separator }) => JSON.stringify(separator));
    throw new Error(`${path} could be separated by ${one} or by ${other}. Give the separator`);
  }
  // A spreadsheet may pad even a single column with separators.
  const layout = best ?? locate(stated ?? paddingOf(text), 1);
  if (layout !== undefined) return layout;
  throw new Error(
    columns.length > 0 ? `${path} has no header with "${columns.join('" and "')}"` : `${path} is empty`,
  );
}

function paddingOf(text: CsvText): string {
  const last = text.lines.find((line) => line.trim())?.slice(-1) ?? NO_SEPARATOR;
  return SEPARATORS.includes(last) ? last : NO_SEPARATOR;
}

function namedHeader(
  text: CsvText,
  separator: string,
  narrowest: number,
  columns: readonly string[],
): Layout | undefined {
  const records = new CsvRecords(text, separator);
  for (let header = records.next(); header !== undefined; header = records.next()) {
    const names = header.cells.map((cell) => cell.trim());
    if (columns.every((name) => names.includes(name)))
      return names.length < narrowest ? undefined : { separator, header, fits: true, doubt: "" };
  }
  return undefined;
}

function likelyHeader(text: CsvText, separator: string, narrowest: number): Layout | undefined {
  const records = new CsvRecords(text, separator);
  let title: CsvRecord | undefined;
  let header = records.next();
  let below = records.next();
  while (header !== undefined && isTitle(header, below, narrowest)) {
    title = header;
    header = below;
    below = records.next();
  }
  if (header === undefined) return undefined;
  const { row, cells, extent } = header;
  const fits =
    !header.broken && (below === undefined || (below.extent <= extent && below.cells.length >= extent));
  const value = cells.find((cell) => /^[-+]?\d[\d.,:/-]*$/.test(cell));
  let doubt = "";
  if (value !== undefined) doubt = `"${value}" looks like a value`;
  else if (/^(?:# |```)/.test(cells[0] ?? "")) doubt = "it looks like a comment";
  else if (below !== undefined && below.row > row + 1 && records.next()?.row === below.row + 1)
    doubt = "a blank row sets it apart like a title";
  else if (title !== undefined) {
    const unmarked = title.cells.length === 1 && title.row + 1 === row;
    const isProse = unmarked && header.line.includes(`${separator} `);
    const [titleText, headerText] = [title.cells.join(""), cells.join("")];
    const sharesSeparator = [...SEPARATORS].some(
      (each) => titleText.includes(each) && headerText.includes(each),
    );
    if (below === undefined || isProse || sharesSeparator) doubt = "a row above it could be";
  }
  return { separator, header, fits, doubt };
}

/** A title has one cell, or stands above a blank row and a wider one. */
function isTitle({ row, extent }: CsvRecord, below: CsvRecord | undefined, narrowest: number): boolean {
  return extent < narrowest || (below !== undefined && below.row > row + 1 && below.extent > extent);
}
