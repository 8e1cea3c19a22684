/** Tells binary, hexadecimal and base64 apart. */
import { asBuffer } from "../../runtime/codec/bytes.ts";
import { decodeText } from "../../runtime/documents/text.ts";
import { IndentureError } from "../../runtime/errors.ts";

/** Whether the bytes start as a zip does. */
export function isZip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x50 && bytes[1] === 0x4b;
}

/** The bytes that the input is, or spells. Throws `NOT_A_BLOB`. */
export function bytesSpelledBy(input: Uint8Array, name: string): Uint8Array {
  if (isZip(input) || asBuffer(input).toString("latin1", 0, 4) === "\x89IDN") return input;
  const refuse = (problem: string): never => {
    throw new IndentureError("NOT_A_BLOB", `${name} ${problem}.`);
  };
  const text = cellOf(textOf(input, name) ?? refuse("is not a blob, a zip, or text in UTF-8 or UTF-16"))
    .replace(/\s+/g, "")
    .replace(/^(["'])(.*)\1$/, "$2");
  if (text === "") refuse("is empty");
  const digits = text.replace(/^(\\\\?|0)x/i, "");
  // In base64 a blob starts with "iU" and a zip with "UE", so neither passes for hexadecimal.
  if (!/[^\da-f]/i.test(digits))
    return digits.length % 2 === 0
      ? Buffer.from(digits, "hex")
      : refuse("has an odd number of hexadecimal digits");
  const letters = text.replace(/={1,2}$/, "");
  if (/[^\w+/-]/.test(letters) || letters.length % 4 === 1)
    refuse("is neither binary, hexadecimal nor base64");
  return Buffer.from(letters, "base64");
}

function textOf(input: Uint8Array, name: string): string | undefined {
  try {
    return decodeText(input, name);
  } catch (error) {
    if (error instanceof IndentureError) return undefined;
    throw error;
  }
}

/** Takes off what psql prints around one value: a heading, a row count, and `+` where a line goes on. */
function cellOf(text: string): string {
  const lines = text
    .trim()
    .split("\n")
    .map((line) => line.trim());
  if (/^\(1 \p{L}+\)$/u.test(lines.at(-1) ?? "")) lines.pop();
  const isExpanded = lines[0]?.startsWith("-[ ") ?? false;
  const hasHeading = lines.length > 2 && /^-+$/.test(lines[1] ?? "");
  const rows = lines.slice(isExpanded ? 1 : hasHeading ? 2 : 0);
  const isPadded = isExpanded || hasHeading || text.startsWith(" ");
  const goesOn = isPadded && rows.slice(0, -1).every((row) => row.endsWith("+"));
  return rows
    .map((row, index) => (goesOn && index < rows.length - 1 ? row.slice(0, -1) : row))
    .map((row) => (isExpanded ? row.slice(row.indexOf("|") + 1) : row))
    .join("");
}
