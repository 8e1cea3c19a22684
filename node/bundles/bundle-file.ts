import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { codeOf, IndentureError, messageOf } from "../../runtime/errors.ts";
import type { BundleBytes } from "./format.ts";

/** Lends a file's bytes to `use`, without loading them. Throws `FILE_NOT_FOUND` or `FILE_UNREADABLE`. */
export async function withBundleFile<T>(path: string, use: (bytes: BundleBytes) => Promise<T>): Promise<T> {
  const reading = <Result>(action: () => Result): Result => {
    try {
      return action();
    } catch (error) {
      if (codeOf(error) === "ENOENT") throw new IndentureError("FILE_NOT_FOUND", `${path} does not exist.`);
      throw new IndentureError("FILE_UNREADABLE", `${path} cannot be read: ${messageOf(error)}.`);
    }
  };
  if (!reading(() => statSync(path)).isFile())
    throw new IndentureError("FILE_UNREADABLE", `${path} cannot be read: it is not a regular file.`);
  const descriptor = reading(() => openSync(path, "r"));
  const read = (offset: number, length: number): Uint8Array => {
    const buffer = Buffer.alloc(length);
    const count = reading(() => readSync(descriptor, buffer, 0, length, offset));
    return buffer.subarray(0, count);
  };
  try {
    return await use({ sizeBytes: fstatSync(descriptor).size, read });
  } finally {
    closeSync(descriptor);
  }
}
