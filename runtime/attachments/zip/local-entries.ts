import { quoted } from "../../errors.ts";
import { malformed } from "../refusals.ts";
import { ENCRYPTED_FLAGS, type ZipDirectory, type ZipEntry } from "./directory.ts";
import { RecordReader, zip64Widener } from "./record.ts";

export interface LocatedEntry extends ZipEntry {
  readonly zipped: Buffer;
}

const HEADER_SIGNATURE = 0x0403_4b50;
const DESCRIPTOR_SIGNATURE = 0x0807_4b50;
const DESCRIPTOR_FLAG = 0x0008;

/**
 * Finds each entry's data. The entries must fill the file from its first byte to the directory, so none can
 * overlap another, and a tool that reads from the front finds no entry that the directory leaves out.
 */
export function locateEntries(zip: Buffer, directory: ZipDirectory): LocatedEntry[] {
  const entries = directory.entries.toSorted((left, right) => left.offset - right.offset);
  const first = entries[0]?.offset ?? directory.offset;
  if (first !== 0) malformed(`The zip has ${first} stray bytes before its first entry`);
  return entries.map((entry, index) => {
    const end = Math.min(entries[index + 1]?.offset ?? directory.offset, directory.offset);
    const what = `The entry ${quoted(entry.name)}`;
    const reader = new RecordReader(zip.subarray(entry.offset, end), `${what} overlaps another, or`);
    const disagrees = `${what} has a local header that disagrees with the directory`;
    if (!headerAgrees(reader, entry)) malformed(disagrees);
    const zipped = reader.take(entry.zippedSizeBytes);
    if (entry.flags & DESCRIPTOR_FLAG && !descriptorAgrees(reader, entry)) malformed(disagrees);
    if (reader.remaining > 0) malformed(`${what} is followed by ${reader.remaining} stray bytes`);
    return { ...entry, zipped };
  });
}

/** 4.3.7. A writer that streams does not know the checksum and sizes yet, and may leave any of them zero. */
function headerAgrees(reader: RecordReader, entry: ZipEntry): boolean {
  const flags = reader.signature(HEADER_SIGNATURE).skip(2).u16();
  const method = reader.u16();
  const checksum = reader.skip(4).u32();
  const [zippedSize, size] = [reader.u32(), reader.u32()];
  const [nameLength, extraLength] = [reader.u16(), reader.u16()];
  const rawName = reader.take(nameLength);
  const widen = zip64Widener(reader.take(extraLength), "An entry's zip64 field");
  const agrees = (found: number, claimed: number): boolean =>
    found === claimed || (found === 0 && (flags & DESCRIPTOR_FLAG) !== 0);
  return (
    ((flags ^ entry.flags) & (DESCRIPTOR_FLAG | ENCRYPTED_FLAGS)) === 0 &&
    method === entry.method &&
    rawName.equals(entry.rawName) &&
    agrees(checksum, entry.checksum) &&
    agrees(widen(size), entry.sizeBytes) &&
    agrees(widen(zippedSize), entry.zippedSizeBytes)
  );
}

/** 4.3.9. The signature is optional and the sizes have either width, so the room left tells the form. */
function descriptorAgrees(reader: RecordReader, entry: ZipEntry): boolean {
  if (![12, 20].includes(reader.remaining) && reader.u32() !== DESCRIPTOR_SIGNATURE) return false;
  const isWide = reader.remaining === 20;
  const size = (): number => (isWide ? reader.u64() : reader.u32());
  return reader.u32() === entry.checksum && size() === entry.zippedSizeBytes && size() === entry.sizeBytes;
}
