import { parseCsv } from "./csv.ts";
import { host } from "./host.ts";

declare const TextDecoder: new (
  encoding: "utf-8",
  options: { fatal: boolean },
) => { decode(bytes: Uint8Array): string };

function read(path: string, attachment?: number): Uint8Array | undefined {
  return attachment === undefined ? host().readFile(path)?.bytes : host().readAttached(attachment, path);
}

/**
 * The files of the transaction's attachments: the contract's own first, then the others in order. Pass a
 * position in `tx.attachments` after the path to read from that attachment alone.
 */
export const files = {
  /** Whether there is such a file. It costs as much as reading it. */
  exists(path: string, attachment?: number): boolean {
    return read(path, attachment) !== undefined;
  },

  /** A file's bytes. Throws where it is missing. */
  bytes(path: string, attachment?: number): Uint8Array {
    const content = read(path, attachment);
    if (content !== undefined) return content;
    throw new Error(
      `${path} is not in ${attachment === undefined ? "any attachment" : `attachment ${attachment}`}`,
    );
  },

  /** A UTF-8 file, without its byte-order mark. Throws where it is missing or in another encoding. */
  text(path: string, attachment?: number): string {
    const content = files.bytes(path, attachment);
    try {
      return new TextDecoder("utf-8", { fatal: true }).decode(content);
    } catch {
      throw new Error(`${path} is not UTF-8 text`);
    }
  },

  /** One object for each row of a CSV file, keyed by its header. Throws where it is missing or malformed. */
  csv(path: string, attachment?: number): Record<string, string>[] {
    return parseCsv(files.text(path, attachment), path);
  },

  /** Every path that starts with the prefix, sorted by bytes. */
  list(prefix = ""): string[] {
    return host().listFiles(prefix);
  },

  /** The position in `tx.attachments` of the one that supplies a path, or undefined where none does. */
  supplier(path: string): number | undefined {
    return host().readFile(path)?.attachment;
  },
};
