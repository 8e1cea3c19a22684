import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { codeOf, IndentureError, messageOf } from "../errors.ts";

const WRITE_PROBLEMS: Readonly<Record<string, string>> = {
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  ENOTDIR: "part of its path is not a folder",
  EEXIST: "part of its path is not a folder",
  ENOSPC: "the disk is full",
  EROFS: "the file system is read-only",
};

/** Writes a file whole or not at all, making its folder where needed. Throws `FILE_UNWRITABLE`. */
export function writeOutputFile(path: string, contents: Uint8Array | string): void {
  try {
    if (!existsSync(path)) replace(path, contents);
    else if (statSync(path).isFile()) replace(realpathSync(path), contents);
    // A rename would put a file in the place of a pipe or a device.
    else writeFileSync(path, contents);
  } catch (error) {
    throw unwritable(path, error);
  }
}

/** `FILE_UNWRITABLE`, for a failure to write. */
export function unwritable(path: string, error: unknown): IndentureError {
  const problem = WRITE_PROBLEMS[codeOf(error) ?? ""] ?? messageOf(error);
  return new IndentureError("FILE_UNWRITABLE", `${path} cannot be written: ${problem}.`);
}

function replace(path: string, contents: Uint8Array | string): void {
  mkdirSync(dirname(path), { recursive: true });
  const draft = join(dirname(path), `.${randomUUID()}.tmp`);
  try {
    writeFileSync(draft, contents, { flag: "wx", flush: true });
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}
