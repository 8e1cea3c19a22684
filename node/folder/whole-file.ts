import { randomUUID } from "node:crypto";
import {
  closeSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { unwritable } from "../../runtime/documents/output-file.ts";

/** Only the owner may read. */
export const PRIVATE = 0o600;

/** Gives a file these contents, unless it has them. A crash leaves the old file or the new. Throws `FILE_UNWRITABLE`. */
export function putFile(path: string, contents: Uint8Array | string, mode = 0o644): void {
  const draft = join(dirname(path), `.${randomUUID()}.tmp`);
  try {
    if (existsSync(path) && readFileSync(path).equals(Buffer.from(contents))) return;
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(draft, contents, { flag: "wx", mode, flush: true });
    renameSync(draft, path);
    // What is written next may vouch for a key, so the key must reach the disk first.
    if (mode === PRIVATE) syncFolder(dirname(path));
  } catch (error) {
    if (existsSync(draft)) rmSync(draft);
    throw unwritable(path, error);
  }
}

/** Makes the names in a folder outlast a crash. */
export function syncFolder(folder: string): void {
  const descriptor = openSync(folder, "r");
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
