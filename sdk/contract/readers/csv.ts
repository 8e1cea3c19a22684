import { findLayout } from "./csv-layout.ts";
import { CsvRecords } from "./csv-records.ts";

const BAD_QUOTE = "a quote is misplaced or never closed";

/** One object for each row below the header. The objects inherit nothing, so any heading is a plain key. */
export function parseCsv(
  content: string,
  bytes: Uint8Array,
  path: string,
  columns: readonly string[] = [],
  separator?: string,
): Record<string, string>[] {
  // In every encoding an ASCII character shows as its own byte, and bytes are ten times cheaper to search.
  const mayHold = (character: string): boolean =>
    character > "\x7f" || bytes.includes(character.charCodeAt(0));
  const lines = (mayHold("\r") ? content.replaceAll("\r\n", "\n").replaceAll("\r", "\n") : content).split(
    "\n",
  );
  const declared = /^("?)sep=([^"])\1[,;\t]*$/i.exec(lines[0] ?? "");
  if (declared !== null) lines[0] = "";
  const text = { lines, mayHold };
  const stated = declared?.[2] ?? separator;
  if (stated !== undefined && !/^[^"\r\n]$/.test(stated))
    throw new Error(`${path}: the separator must be one character, and no quote or line end`);
  const layout = findLayout(text, path, columns, stated);
  const { header } = layout;
  const fail = (row: number, problem: string): never => {
    throw new Error(`${path}, row ${row}: ${problem}`);
  };
  if (header.broken) fail(header.row, BAD_QUOTE);
  if (layout.doubt) fail(header.row, `this may not be the header, since ${layout.doubt}. Give the columns`);
  const names = header.cells.slice(0, header.extent).map((cell) => cell.trim());
  const seen = new Set<string>();
  for (const name of names) {
    if (name !== "" && seen.has(name)) fail(header.row, `two columns are named "${name}"`);
    seen.add(name);
  }

  const rows: Record<string, string>[] = [];
  const width = names.length;
  const records = new CsvRecords(text, layout.separator);
  for (let record = records.next(); record !== undefined; record = records.next()) {
    const { row, cells, extent } = record;
    if (row <= header.row) continue;
    if (record.broken) fail(row, BAD_QUOTE);
    if (extent > width || cells.length < width) {
      const advice = columns.length > 0 ? "" : ". If that is not the header, give the columns";
      fail(
        row,
        `its width is ${cells.length}, but that of the header in row ${header.row} is ${width}${advice}`,
      );
    }
    if (width > 1 && cells[0] === names[0] && names.every((name, column) => name === cells[column]))
      fail(row, "it repeats the header");
    const object: Record<string, string> = Object.create(null);
    for (let column = 0; column < width; column++) {
      const name = names[column];
      if (name) object[name] = cells[column] ?? "";
      else if (cells[column] && columns.length === 0)
        fail(row, `column ${column + 1} has a value but no heading. Give the columns`);
    }
    rows.push(object);
    if (!seen.has("")) records.readPlainRows(names, rows);
  }
  return rows;
}
