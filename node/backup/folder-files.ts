/** A node's folder as a backup's entries, and back. */
import { mkdirSync, readdirSync, readFileSync, realpathSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { unwritable } from "../../runtime/documents/output-file.ts";
import { IndentureError, messageOf, quoted } from "../../runtime/errors.ts";
import { LAYOUT } from "../folder/layout.ts";
import { syncFolder } from "../folder/whole-file.ts";
import { damaged, type Entry, MAX_ENTRY_BYTES } from "./archive.ts";
import { ENTRIES } from "./manifest.ts";

const LEFT_OUT: readonly string[] = [LAYOUT.database, LAYOUT.lock, LAYOUT.appBuilds, LAYOUT.startWatch];
const DRAFT = /^\..*\.tmp$/;
const PERMISSIONS = 0o777;

/** Links are followed, since keys are often mounted as links. Throws `FILE_UNREADABLE`. */
export function* folderEntries(folder: string): Generator<Entry> {
  try {
    yield* walk(folder, "", []);
  } catch (cause) {
    throw new IndentureError("FILE_UNREADABLE", `The node's folder cannot be copied: ${messageOf(cause)}.`, {
      cause,
    });
  }
}

function* walk(folder: string, prefix: string, ancestors: readonly string[]): Generator<Entry> {
  const real = realpathSync(folder);
  if (ancestors.includes(real)) throw new Error(`${folder} is a link to a folder that holds it`);
  for (const child of readdirSync(folder).sort()) {
    if (LEFT_OUT.includes(prefix + child) || DRAFT.test(child)) continue;
    const path = join(folder, child);
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats === undefined) continue;
    const header = { name: ENTRIES.folder + prefix + child, mode: stats.mode & PERMISSIONS };
    if (stats.isDirectory()) {
      yield { ...header, type: "directory", mode: header.mode | 0o700, bytes: Buffer.alloc(0) };
      yield* walk(path, `${prefix}${child}/`, [...ancestors, real]);
    } else if (stats.isFile()) {
      if (stats.size > MAX_ENTRY_BYTES)
        throw new Error(`${path} is over ${MAX_ENTRY_BYTES} bytes. Move it out`);
      yield { ...header, type: "file", mode: header.mode | 0o600, bytes: readFileSync(path) };
    }
  }
}

/** An entry's path within the folder. Throws `BACKUP_DAMAGED` if it could lead anywhere else. */
export function pathOf({ name }: Entry): string {
  const parts = name.slice(ENTRIES.folder.length).split("/");
  const strays = parts.some((part) => ["", ".", ".."].includes(part) || part.includes("\0"));
  if (!name.startsWith(ENTRIES.folder) || strays || LEFT_OUT.includes(parts[0] ?? ""))
    throw damaged(`${quoted(name)} is not a path that a backup may write`);
  return parts.join("/");
}

/** Never replaces anything. Throws `FILE_UNWRITABLE`. */
export function writeEntry(path: string, { type, mode, bytes }: Entry): void {
  try {
    if (type === "directory") mkdirSync(path, { mode: mode & PERMISSIONS });
    else writeFileSync(path, bytes, { flag: "wx", mode: mode & PERMISSIONS, flush: true });
    syncFolder(join(path, ".."));
  } catch (error) {
    throw unwritable(path, error);
  }
}
