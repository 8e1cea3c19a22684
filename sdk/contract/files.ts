/** Each function stands alone, so that a bundle holds only the readers that it calls. */
import { host } from "./host.ts";
import { parseCsv } from "./readers/csv.ts";
import { decodeText, type Encoding } from "./readers/encoding.ts";
import { parseJson } from "./readers/json.ts";
import type { Value } from "./transaction.ts";

/** How to read a text file. */
export interface TextOptions {
  /** A position in `tx.attachments`, to read from that attachment alone. */
  readonly attachment?: number | undefined;
  /** The encoding of a file without a byte-order mark. */
  readonly encoding?: Encoding;
}

/** How to read a CSV file. */
export interface CsvOptions<Column extends string = string> extends TextOptions {
  /** Headings that the file must have. The first row that has them all is the header. */
  readonly columns?: readonly Column[];
  /** The separator of a file without a `sep=` line. */
  readonly separator?: string;
}

function read(path: string, attachment?: number): Uint8Array | undefined {
  return attachment === undefined ? host().readFile(path)?.bytes : host().readAttached(attachment, path);
}

/** Whether there is such a file, in one attachment if its position is given. It costs as much as reading it. */
export function exists(path: string, attachment?: number): boolean {
  return read(path, attachment) !== undefined;
}

/** A file's bytes, from one attachment if its position is given. Throws where it is missing. */
export function bytes(path: string, attachment?: number): Uint8Array {
  const content = read(path, attachment);
  if (content !== undefined) return content;
  throw new Error(
    `${path} is not in ${attachment === undefined ? "any attachment" : `attachment ${attachment}`}`,
  );
}

/** A file in UTF-8, UTF-16 or Windows-1252, without its byte-order mark. Throws where it is missing or not text. */
export function text(path: string, options: TextOptions = {}): string {
  return decodeText(bytes(path, options.attachment), path, options.encoding);
}

/**
 * One object for each row of a CSV file, keyed by its header. Throws where it is missing, malformed or ambiguous.
 *
 * @example for (const { date } of files.csv("holidays.csv", { columns: ["date"] })) log(date);
 */
export function csv<Column extends string = string>(
  path: string,
  options?: CsvOptions<Column>,
): Record<Column, string>[];
export function csv(path: string, options: CsvOptions = {}): Record<string, string>[] {
  const content = bytes(path, options.attachment);
  return parseCsv(
    decodeText(content, path, options.encoding),
    content,
    path,
    options.columns,
    options.separator,
  );
}

/** A JSON file. Integers are `bigint`, and other numbers are their text. Throws where it is missing or malformed. */
export function json(path: string, options?: TextOptions): Value {
  return parseJson(text(path, options), path);
}

/** Every path that starts with the prefix, sorted by bytes. */
export function list(prefix = ""): string[] {
  return host().listFiles(prefix);
}

/** The position in `tx.attachments` of the one that supplies a path, or undefined where none does. */
export function supplier(path: string): number | undefined {
  return host().readFile(path)?.attachment;
}
