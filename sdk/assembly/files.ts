import { liftBytes, RESULT, toUtf8 } from "./abi";
import { hostListFiles, hostReadAttached, hostReadFile } from "./imports";
import { CsvRow, parseCsv } from "./readers/csv";
import { decodeText } from "./readers/encoding";
import { parseJson } from "./readers/json";
import { JsonValue } from "./readers/json-value";
import { reject } from "./report";

/** No position that a contract could mean, not even the -1 that `supplier` gives for a missing path. */
export const ANY: i32 = i32.MIN_VALUE;

/** Whether the file is there. If so, `RESULT` holds its bytes from offset 4, and for `ANY` its supplier at 12. */
function find(path: string, attachment: i32): bool {
  const name = toUtf8(path);
  if (attachment === ANY) hostReadFile(changetype<usize>(name), name.byteLength, RESULT);
  else hostReadAttached(attachment, changetype<usize>(name), name.byteLength, RESULT);
  return load<u8>(RESULT) === 1;
}

/** How to read a text file. Write it as a literal: `{ encoding: "windows-1252" }`. */
export class TextOptions {
  /** A position in `tx.attachments`, to read from that attachment alone. */
  attachment: i32 = ANY;
  /** The encoding of a file without a byte-order mark: utf-8, utf-16le, utf-16be or windows-1252. */
  encoding: string = "";
}

/** How to read a CSV file. Write it as a literal: `{ columns: ["date"] }`. */
export class CsvOptions extends TextOptions {
  /** Headings that the file must have. The first row that has them all is the header. */
  columns: string[] = [];
  /** The separator of a file without a `sep=` line. */
  separator: string = "";
}

/** The files of the transaction's attachments: the contract's own first, then the others in order. */
export namespace files {
  /** Whether there is such a file, in one attachment if its position is given. It costs as much as reading it. */
  export function exists(path: string, attachment: i32 = ANY): bool {
    return find(path, attachment);
  }

  /** A file's bytes, from one attachment if its position is given. Refuses the transaction where it is missing. */
  export function bytes(path: string, attachment: i32 = ANY): Uint8Array {
    if (!find(path, attachment)) {
      reject(
        attachment === ANY
          ? `${path} is not in any attachment`
          : `${path} is not in attachment ${attachment}`,
      );
    }
    return liftBytes(RESULT + 4);
  }

  /** A file in UTF-8, UTF-16 or Windows-1252, without its byte-order mark. Refuses where it is missing or not text. */
  export function text(path: string, options: TextOptions = new TextOptions()): string {
    return decodeText(bytes(path, options.attachment), path, options.encoding);
  }

  /** The rows of a CSV file, below its header. Refuses where it is missing, malformed or ambiguous. */
  export function csv(path: string, options: CsvOptions = new CsvOptions()): CsvRow[] {
    return parseCsv(text(path, options), path, options.columns, options.separator);
  }

  /** A JSON file, whose numbers keep every digit. Refuses where it is missing or malformed. */
  export function json(path: string, options: TextOptions = new TextOptions()): JsonValue {
    return parseJson(text(path, options), path);
  }

  /** Every path that starts with the prefix, sorted by bytes. */
  export function list(prefix: string = ""): string[] {
    const name = toUtf8(prefix);
    hostListFiles(changetype<usize>(name), name.byteLength, RESULT);
    const paths = new Array<string>(load<i32>(RESULT, 4));
    for (let index = 0, at = load<usize>(RESULT); index < paths.length; index++, at += 8) {
      paths[index] = String.UTF8.decodeUnsafe(load<usize>(at), load<i32>(at, 4));
    }
    return paths;
  }

  /** The position in `tx.attachments` of the one that supplies a path, or -1 where none does. */
  export function supplier(path: string): i32 {
    return find(path, ANY) ? load<i32>(RESULT, 12) : -1;
  }
}
