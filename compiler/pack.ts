import { checkFileTypes, FILE_TYPES } from "../runtime/attachments/file-types.ts";
import { isLitterPath, isSignatureFile } from "../runtime/attachments/hidden-files.ts";
import { encodeManifest, MANIFEST_PATH } from "../runtime/attachments/manifest.ts";
import { checkDistinct, normalisePath } from "../runtime/attachments/paths.ts";
import { readAttachment } from "../runtime/attachments/read-attachment.ts";
import { malformed, tooLarge } from "../runtime/attachments/refusals.ts";
import { compareUtf8 } from "../runtime/codec/bytes.ts";
import { suggestion } from "../runtime/documents/suggest.ts";
import { IndentureError, quoted } from "../runtime/errors.ts";
import { DEFAULT_PARAMETERS } from "../runtime/ledger/parameters.ts";
import { ATTACHMENT_LIMITS } from "../runtime/profile/limits.ts";
import { writeZip } from "./zip-writer.ts";

/** With a name or a version, the attachment gets a manifest that carries them. */
export interface PackOptions {
  /** "data" by default. */
  readonly name?: string | undefined;
  /** What a constraint's `minVersion` is compared with. 1 by default. */
  readonly version?: number | undefined;
  /** File types to allow beside the default ones, for a network that lists them, such as "image". */
  readonly allowTypes?: readonly string[] | undefined;
}

/**
 * Zips files, given by path, into an attachment. The same files give the same bytes on every machine. Throws
 * what a node would: `ATTACHMENT_MALFORMED`, `ATTACHMENT_TOO_LARGE` or `ATTACHMENT_TYPE_REFUSED`.
 *
 * @example
 * const zip = await packFiles(new Map([["holidays.csv", readFileSync("holidays.csv")]]));
 */
export async function packFiles(
  files: ReadonlyMap<string, Uint8Array>,
  { name, version, allowTypes = [] }: PackOptions = {},
): Promise<Uint8Array> {
  const allowed = [...DEFAULT_PARAMETERS.fileTypes, ...allowTypes.map(checkTypeName)];
  if (files.size === 0) malformed("There are no files to pack");
  const entries = [...files].map(([path, bytes]) => ({ path: normalisePath(path), isFolder: false, bytes }));
  if (name !== undefined || version !== undefined) {
    const bytes = encodeManifest({
      name: name ?? "data",
      version: version ?? 1,
      engine: null,
      contracts: {},
    });
    entries.push({ path: MANIFEST_PATH, isFolder: false, bytes });
  }
  checkEntries(entries);

  const zip = await writeZip(entries.sort((left, right) => compareUtf8(left.path, right.path)));
  checkFileTypes(readAttachment(zip), allowed);
  return zip;
}

function checkTypeName(name: string): string {
  if (FILE_TYPES.some((type) => type === name)) return name;
  throw new IndentureError(
    "UNKNOWN_FILE_TYPE",
    `${quoted(name)} is not a file type. ${suggestion(name, FILE_TYPES)}`,
  );
}

/** What zipping would hide, or take long to reveal. */
function checkEntries(entries: readonly { path: string; isFolder: boolean; bytes: Uint8Array }[]): void {
  const { entries: maxEntries, inflatedBytes } = ATTACHMENT_LIMITS;
  if (entries.length > maxEntries)
    tooLarge(`There are ${entries.length} files, and the limit is ${maxEntries}`);
  const totalBytes = entries.reduce((total, { bytes }) => total + bytes.length, 0);
  if (totalBytes > inflatedBytes)
    tooLarge(`The files take ${totalBytes} bytes, and the limit is ${inflatedBytes}`);
  checkDistinct(entries);
  const hidden = entries.find(({ path }) => path === "" || isSignatureFile(path) || isLitterPath(path));
  if (hidden !== undefined) malformed(`No contract could read a file at ${quoted(hidden.path)}. Rename it`);
}
