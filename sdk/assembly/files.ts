import { liftBytes, RESULT, toUtf8 } from "./abi";
import { CsvReader, CsvRow } from "./csv";
import { hostListFiles, hostReadAttached, hostReadFile } from "./imports";
import { reject } from "./report";

/** No position that a contract could mean, not even the -1 that `supplier` gives for a missing path. */
const ANY: i32 = i32.MIN_VALUE;

/** Whether the file is there. If so, `RESULT` holds its bytes from offset 4, and for `ANY` its supplier at 12. */
function find(path: string, attachment: i32): bool {
  const name = toUtf8(path);
  if (attachment === ANY) hostReadFile(changetype<usize>(name), name.byteLength, RESULT);
  else hostReadAttached(attachment, changetype<usize>(name), name.byteLength, RESULT);
  return load<u8>(RESULT) === 1;
}

/** Decoding forgives anything, so the text is encoded again: only UTF-8 comes back the same. */
function decodeStrictly(content: Uint8Array, path: string): string {
  const text = String.UTF8.decodeUnsafe(content.dataStart, content.length);
  const again = toUtf8(text);
  if (
    again.byteLength !== content.length ||
    memory.compare(changetype<usize>(again), content.dataStart, content.length) !== 0
  ) {
    reject(`${path} is not UTF-8 text`);
  }
  return text;
}

/**
 * The files of the transaction's attachments: the contract's own first, then the others in order. Pass a
 * position in `tx.attachments` after the path to read from that attachment alone.
 */
export namespace files {
  /** Whether there is such a file. It costs as much as reading it. */
  export function exists(path: string, attachment: i32 = ANY): bool {
    return find(path, attachment);
  }

  /** A file's bytes. Refuses the transaction where it is missing. */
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

  /** A UTF-8 file, without its byte-order mark. Refuses where it is missing or in another encoding. */
  export function text(path: string, attachment: i32 = ANY): string {
    const content = decodeStrictly(bytes(path, attachment), path);
    return content.charCodeAt(0) === 0xfeff ? content.substring(1) : content;
  }

  /** The rows of a CSV file, below its header. Refuses where it is missing or malformed. */
  export function csv(path: string, attachment: i32 = ANY): CsvRow[] {
    return new CsvReader(text(path, attachment), path).readRows();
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
