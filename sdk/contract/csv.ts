/** Reads RFC 4180, with any line ends. Empty lines are skipped. Errors count rows as a spreadsheet does. */
export function parseCsv(text: string, path: string): Record<string, string>[] {
  // Sticky matching runs inside the engine, at a fraction of the gas of a loop over characters.
  const field = /(?:"([^"]*(?:""[^"]*)*)"|([^",\r\n]*))(,|\r\n?|\n|$)/y;
  const rows: Record<string, string>[] = [];
  let header: string[] | undefined;
  for (let row = 1; field.lastIndex < text.length; row++) {
    const fail = (problem: string): never => {
      throw new Error(`${path}, row ${row}: ${problem}`);
    };
    const cells: string[] = [];
    let match: RegExpExecArray;
    do {
      match = field.exec(text) ?? fail("a quote is misplaced or never closed");
      cells.push(match[2] ?? match[1]?.replaceAll('""', '"') ?? "");
    } while (match[3] === ",");
    if (cells.length === 1 && match[2] === "") continue;
    if (header === undefined) {
      if (new Set(cells).size < cells.length) fail("two columns have the same name");
      header = cells;
    } else {
      if (cells.length !== header.length)
        fail(`it has ${cells.length} fields, but the header has ${header.length}`);
      rows.push(Object.fromEntries(header.map((name, column) => [name, cells[column] ?? ""])));
    }
  }
  return rows;
}
