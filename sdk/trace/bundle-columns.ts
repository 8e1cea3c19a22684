/** QuickJS counts a line's characters, and a source map its UTF-16 units. Gives a function from the one to the other. */
export function bundleColumns(code: Uint8Array): (line: number, column: number) => number {
  const lines = new TextDecoder().decode(code).split("\n");
  return (line, column) => {
    const text = lines[line - 1] ?? "";
    let units = 0;
    for (let count = 1; count < column && units < text.length; count++)
      units += (text.codePointAt(units) ?? 0) > 0xffff ? 2 : 1;
    return units + 1;
  };
}
