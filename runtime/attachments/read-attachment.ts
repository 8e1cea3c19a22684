import { asBuffer, compareUtf8 } from "../codec/bytes.ts";
import { sha256 } from "../crypto/hash.ts";
import { IndentureError, quoted } from "../errors.ts";
import { ATTACHMENT_LIMITS } from "../profile/limits.ts";
import type { Attachment } from "./attachment.ts";
import { separateHiddenFiles } from "./hidden-files.ts";
import { CODE_PATHS, decodeManifest, MANIFEST_PATH, type Manifest } from "./manifest.ts";
import { checkDistinct, isFolderName, normalisePath } from "./paths.ts";
import { malformed } from "./refusals.ts";
import { readDirectory } from "./zip/directory.ts";
import { inflateEntry } from "./zip/inflate.ts";
import { locateEntries } from "./zip/local-entries.ts";

/**
 * Opens a zip under every rule that does not depend on the network parameters. Throws `ATTACHMENT_MALFORMED`
 * or `ATTACHMENT_TOO_LARGE`.
 */
export function readAttachment(bytes: Uint8Array): Attachment {
  const zip = asBuffer(bytes);
  const directory = readDirectory(zip);
  const entries = locateEntries(zip, directory).map((entry) => ({
    ...entry,
    path: normalisePath(entry.name),
    isFolder: isFolderName(entry.name),
  }));
  checkDistinct(entries);
  const stuffed = entries.find(({ isFolder, sizeBytes }) => isFolder && sizeBytes > 0);
  if (stuffed !== undefined) malformed(`The folder entry ${quoted(stuffed.name)} holds data`);
  const { visible } = separateHiddenFiles(entries.filter(({ isFolder }) => !isFolder));
  if (visible.length === 0) malformed("The zip is empty: it holds no file that a contract could read");

  const spareBytes = ATTACHMENT_LIMITS.inflatedBytes - directory.inflatedSizeBytes;
  const shown = new Set(visible);
  const contents = entries.flatMap((entry): [string, Uint8Array][] => {
    const content = inflateEntry(entry, spareBytes);
    return shown.has(entry) ? [[entry.path, content]] : [];
  });
  const files = new Map(contents.sort(([left], [right]) => compareUtf8(left, right)));
  const manifest = readManifest(files);
  return {
    id: sha256(zip),
    signers: [],
    version: manifest?.version ?? 1,
    contracts: Object.keys(manifest?.contracts ?? {}),
    manifest,
    files,
    zippedSizeBytes: zip.length,
    inflatedSizeBytes: directory.inflatedSizeBytes,
  };
}

/**
 * What the zip's directory says that it inflates to, so that the work can be paid for first. It is 0 where the
 * directory is unreadable or over a limit: `readAttachment` refuses such a zip before it inflates anything.
 */
export function declaredInflatedSize(bytes: Uint8Array): number {
  try {
    return readDirectory(asBuffer(bytes)).inflatedSizeBytes;
  } catch (error) {
    if (error instanceof IndentureError) return 0;
    throw error;
  }
}

function readManifest(files: ReadonlyMap<string, Uint8Array>): Manifest | null {
  const bytes = files.get(MANIFEST_PATH);
  if (bytes === undefined) return null;
  const manifest = decodeManifest(bytes);
  if (manifest.engine !== null && !files.has(CODE_PATHS[manifest.engine])) {
    malformed(
      `${MANIFEST_PATH} names the ${manifest.engine} engine, but ${CODE_PATHS[manifest.engine]} is missing`,
    );
  }
  return manifest;
}
