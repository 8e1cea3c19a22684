import { type Dirent, readdirSync, statSync } from "node:fs";
import { join, posix, resolve } from "node:path";
import { isLitterPath } from "../../runtime/attachments/hidden-files.ts";
import { malformed, tooLarge } from "../../runtime/attachments/refusals.ts";
import { readUserFile } from "../../runtime/documents/text.ts";
import { codeOf, IndentureError, messageOf, quoted } from "../../runtime/errors.ts";
import { ATTACHMENT_LIMITS } from "../../runtime/profile/limits.ts";

/** A file or folder on disk, and the path that it takes in the attachment. */
export interface DataSource {
  readonly diskPath: string;
  readonly path: string;
}

/**
 * Reads files byte for byte, and folders with all that is in them but hidden files such as `.git` and `.env`.
 * Inside a folder, `skipped` is left out too: it is where the zip will be written.
 */
export function readDataFiles(sources: readonly DataSource[], skipped?: string): Map<string, Uint8Array> {
  const files = new Map<string, Uint8Array>();
  const origins = new Map<string, string>();
  let totalBytes = 0;
  for (const source of sources) {
    for (const { diskPath, path: spelling } of isFolder(source.diskPath) ? walk(source, skipped) : [source]) {
      // macOS may spell an accented name in parts, and other systems whole.
      const path = spelling.normalize("NFC");
      const earlier = origins.get(path);
      if (earlier !== undefined && resolve(earlier) === resolve(diskPath)) continue;
      if (earlier !== undefined)
        malformed(`Both ${earlier} and ${diskPath} would be packed as ${quoted(path)}`);
      if (files.size === ATTACHMENT_LIMITS.entries) tooLarge(`There are over ${files.size} files to pack`);
      const bytes = readWithinLimit(diskPath, ATTACHMENT_LIMITS.inflatedBytes - totalBytes);
      totalBytes += bytes.length;
      files.set(path, bytes);
      origins.set(path, diskPath);
    }
  }
  return files;
}

/** False also where the path cannot be reached: reading it as a file then says why. */
export function isFolder(diskPath: string): boolean {
  try {
    return statSync(diskPath).isDirectory();
  } catch {
    return false;
  }
}

function readWithinLimit(diskPath: string, spareBytes: number): Uint8Array {
  try {
    return readUserFile(diskPath, spareBytes);
  } catch (error) {
    if (codeOf(error) !== "FILE_TOO_LARGE") throw error;
    return tooLarge(`With ${diskPath}, the files pass the limit of ${ATTACHMENT_LIMITS.inflatedBytes} bytes`);
  }
}

function* walk(folder: DataSource, skipped: string | undefined): Generator<DataSource> {
  for (const entry of list(folder.diskPath)) {
    const child = { diskPath: join(folder.diskPath, entry.name), path: posix.join(folder.path, entry.name) };
    if (entry.name.startsWith(".") || isLitterPath(child.path)) continue;
    if (skipped !== undefined && resolve(skipped) === resolve(child.diskPath)) continue;
    if (entry.isDirectory()) yield* walk(child, skipped);
    else if (entry.isFile()) yield child;
    // Following a link could publish a file from anywhere on the machine.
    else malformed(`${child.diskPath} is a link or a special file. Put a copy in its place`);
  }
}

function list(diskPath: string): Dirent[] {
  try {
    return readdirSync(diskPath, { withFileTypes: true });
  } catch (error) {
    throw new IndentureError("FILE_UNREADABLE", `${diskPath} cannot be listed: ${messageOf(error)}.`);
  }
}
