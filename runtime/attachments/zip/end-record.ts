import { malformed } from "../refusals.ts";
import { IN_ZIP64, RecordReader } from "./record.ts";

/** Where the directory lies, and how many entries it claims. */
export interface DirectoryLocation {
  readonly entryCount: number;
  readonly sizeBytes: number;
  readonly offset: number;
}

const END_SIGNATURE = Buffer.from("PK\x05\x06", "latin1");
const ZIP64_END_SIGNATURE = 0x0606_4b50;
const LOCATOR_SIGNATURE = 0x0706_4b50;
const LOCATOR_BYTES = 20;
const SPLIT = "The zip is one part of a split archive";

/** Reads the end record (4.3.16). Other tools take the last one in the file, so no other may count here. */
export function locateDirectory(zip: Buffer): DirectoryLocation {
  const start = zip.lastIndexOf(END_SIGNATURE);
  if (start < 0) malformed("The file is not a zip, or its end is missing");
  const record = new RecordReader(zip.subarray(start), "The zip's end record").skip(4);
  const disks = [record.u16(), record.u16()];
  const short = { entryCount: record.skip(2).u16(), sizeBytes: record.u32(), offset: record.u32() };
  record.skip(record.u16());
  if (record.remaining > 0) malformed(`The zip has ${record.remaining} stray bytes after its end`);
  if (disks.some((disk) => disk !== 0 && disk !== 0xffff)) malformed(SPLIT);

  const locator = start - LOCATOR_BYTES;
  const isZip64 = locator >= 0 && zip.readUInt32LE(locator) === LOCATOR_SIGNATURE;
  const { end, ...location } = isZip64 ? readZip64End(zip, locator, short) : { ...short, end: start };
  if (location.offset + location.sizeBytes !== end) {
    malformed("The zip's directory is not where its end record says: bytes were added before it, or lost");
  }
  return location;
}

/** 4.3.14 and 4.3.15. A tool that reads only the short record must find the same directory. */
function readZip64End(
  zip: Buffer,
  locatorOffset: number,
  short: DirectoryLocation,
): DirectoryLocation & { readonly end: number } {
  const what = "The zip's zip64 end record";
  const end = new RecordReader(zip.subarray(locatorOffset), what).skip(8).u64();
  const record = new RecordReader(zip.subarray(end, locatorOffset), what).signature(ZIP64_END_SIGNATURE);
  if (record.u64() !== record.remaining) malformed(`${what} is damaged`);
  if (record.skip(4).u64() !== 0) malformed(SPLIT);
  const long = { entryCount: record.skip(8).u64(), sizeBytes: record.u64(), offset: record.u64() };
  const agrees =
    [0xffff, long.entryCount].includes(short.entryCount) &&
    [IN_ZIP64, long.sizeBytes].includes(short.sizeBytes) &&
    [IN_ZIP64, long.offset].includes(short.offset);
  if (!agrees || record.remaining > 0) malformed("The zip's two end records disagree");
  return { ...long, end };
}
