const crlf = (text: string) => text.replaceAll("\n", "\r\n");
const utf16 = (text: string) => Buffer.from(crlf(text), "utf16le");

/** The ways in which editors and checkouts save one text. */
export const SAVED_FORMS: [string, (text: string) => string | Buffer][] = [
  ["CRLF and a byte-order mark", (text) => `\ufeff${crlf(text)}`],
  ["lone CR", (text) => text.replaceAll("\n", "\r")],
  ["UTF-16 with a mark", (text) => utf16(`\ufeff${text}`)],
  ["big-endian UTF-16 without a mark", (text) => utf16(text).swap16()],
];

/** Some files, each saved in one way. */
export function savedAs(save: (text: string) => string | Buffer, files: Record<string, string>) {
  return Object.fromEntries(Object.entries(files).map(([path, text]) => [path, save(text)]));
}
