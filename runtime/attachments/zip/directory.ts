import { quoted } from "../../errors.ts";
import { ATTACHMENT_LIMITS } from "../../profile/limits.ts";
import { malformed, tooLarge } from "../refusals.ts";
import { locateDirectory } from "./end-record.ts";
import { decodeEntryName } from "./entry-name.ts";
import { RecordReader, zip64Widener } from "./record.ts";

/** What the directory claims of one entry. */
export interface ZipEntry {
  readonly name: string;
  readonly rawName: Buffer;
  readonly flags: number;
  readonly method: number;
  readonly checksum: number;
  readonly zippedSizeBytes: number;
  readonly sizeBytes: number;
  /** Of its local header. */
  readonly offset: number;
}

export interface ZipDirectory {
  readonly entries: readonly ZipEntry[];
  readonly offset: number;
  readonly inflatedSizeBytes: number;
}

export const STORED = 0;
const DEFLATED = 8;
/** Plain, strong and directory encryption (4.4.4). */
export const ENCRYPTED_FLAGS = 0x2041;
const UTF8_FLAG = 0x0800;
const ENTRY_SIGNATURE = 0x0201_4b50;
/** The top four bits of a Unix mode. */
const LINK_TYPE = 0xa;

/** Reads the central directory and holds its claims to the limits. Nothing is inflated. */
export function readDirectory(zip: Buffer): ZipDirectory {
  const { zippedBytes, inflatedBytes, entries: maxEntries } = ATTACHMENT_LIMITS;
  if (zip.length > zippedBytes)
    tooLarge(`The zip takes ${zip.length} bytes, and the limit is ${zippedBytes}`);
  const { entryCount, sizeBytes, offset } = locateDirectory(zip);
  if (entryCount > maxEntries) tooLarge(`The zip has ${entryCount} entries, and the limit is ${maxEntries}`);
  const reader = new RecordReader(zip.subarray(offset, offset + sizeBytes), "The zip's directory");
  const entries = Array.from({ length: entryCount }, () => readEntry(reader));
  if (reader.remaining > 0)
    malformed(`The zip's directory holds more than the ${entryCount} entries it claims`);
  const inflatedSizeBytes = entries.reduce((total, entry) => total + entry.sizeBytes, 0);
  if (inflatedSizeBytes > inflatedBytes) {
    tooLarge(`The zip inflates to ${inflatedSizeBytes} bytes, and the limit is ${inflatedBytes}`);
  }
  return { entries, offset, inflatedSizeBytes };
}

/** 4.3.12. */
function readEntry(reader: RecordReader): ZipEntry {
  const flags = reader.signature(ENTRY_SIGNATURE).skip(4).u16();
  const method = reader.u16();
  const checksum = reader.skip(4).u32();
  const [zippedSize, size] = [reader.u32(), reader.u32()];
  const [nameLength, extraLength, commentLength] = [reader.u16(), reader.u16(), reader.u16()];
  const attributes = reader.skip(4).u32();
  const offset = reader.u32();
  const [rawName, extra] = [reader.take(nameLength), reader.take(extraLength)];
  reader.skip(commentLength);

  if (nameLength > ATTACHMENT_LIMITS.pathBytes) {
    tooLarge(`An entry's name takes ${nameLength} bytes, and the limit is ${ATTACHMENT_LIMITS.pathBytes}`);
  }
  const name = decodeEntryName(rawName, (flags & UTF8_FLAG) !== 0, extra);
  if (flags & ENCRYPTED_FLAGS) malformed(`The entry ${quoted(name)} is encrypted. Zip it without a password`);
  if (attributes >>> 28 === LINK_TYPE) malformed(`The entry ${quoted(name)} is a link. Zip the file itself`);
  if (method !== STORED && method !== DEFLATED) {
    malformed(`The entry ${quoted(name)} uses compression method ${method}. Store it, or use deflate`);
  }
  const widen = zip64Widener(extra, "An entry's zip64 field");
  const [sizeBytes, zippedSizeBytes] = [widen(size), widen(zippedSize)];
  return { name, rawName, flags, method, checksum, sizeBytes, zippedSizeBytes, offset: widen(offset) };
}
