import { quoted } from "../errors.ts";
import { ATTACHMENT_LIMITS } from "../profile/limits.ts";
import { separateHiddenFiles } from "./hidden-files.ts";
import { checkDistinct, isFolderName, normalisePath } from "./paths.ts";
import { malformed } from "./refusals.ts";
import { readDirectory } from "./zip/directory.ts";
import { inflateEntry } from "./zip/inflate.ts";
import { locateEntries } from "./zip/local-entries.ts";

export interface ZippedFile {
  /** As the zip spells it. */
  readonly name: string;
  readonly path: string;
  readonly content: Buffer;
  /** To contracts. */
  readonly isVisible: boolean;
}

/** Every file of a zip, hidden or not, in the zip's order. Throws `ATTACHMENT_MALFORMED` or `ATTACHMENT_TOO_LARGE`. */
export function readZippedFiles(zip: Buffer): ZippedFile[] {
  const directory = readDirectory(zip);
  const entries = locateEntries(zip, directory).map((entry) => ({
    ...entry,
    path: normalisePath(entry.name),
    isFolder: isFolderName(entry.name),
  }));
  checkDistinct(entries);
  const stuffed = entries.find(({ isFolder, sizeBytes }) => isFolder && sizeBytes > 0);
  if (stuffed !== undefined) malformed(`The folder entry ${quoted(stuffed.name)} holds data`);
  const visible = new Set(separateHiddenFiles(entries.filter(({ isFolder }) => !isFolder)).visible);
  if (visible.size === 0) malformed("The zip is empty: it holds no file that a contract could read");

  const spareBytes = ATTACHMENT_LIMITS.inflatedBytes - directory.inflatedSizeBytes;
  return entries.flatMap((entry) => {
    const content = inflateEntry(entry, spareBytes);
    return entry.isFolder
      ? []
      : [{ name: entry.name, path: entry.path, content, isVisible: visible.has(entry) }];
  });
}
