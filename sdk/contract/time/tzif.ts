/** Reads a TZif file (RFC 9636) in place. Times are seconds. */
import { parsePosixZone } from "./posix-zone.ts";

const HEADER_BYTES = 44;
const TYPE_BYTES = 6;
const MAX_FOOTER_BYTES = 256;
const MAX_OFFSET = 93_599;

export interface ZoneRules {
  /** Every offset that `offsetAt` can give. */
  readonly offsets: ReadonlySet<number>;
  offsetAt(epochSecond: number): number;
}

export function readTzif(bytes: Uint8Array, path: string): ZoneRules {
  const fail = (problem: string): never => {
    throw new Error(`${path} is not a usable TZif file: ${problem}`);
  };
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const count = (header: number, index: number): number => view.getUint32(header + 20 + 4 * index);
  const blockEnd = (header: number, width: number): number => {
    if (header + HEADER_BYTES > bytes.length || view.getUint32(header) !== 0x545a6966)
      fail("a header is missing");
    if (count(header, 2) > 0) fail("it counts leap seconds");
    const size =
      count(header, 0) +
      count(header, 1) +
      count(header, 3) * (width + 1) +
      count(header, 4) * TYPE_BYTES +
      count(header, 5);
    return header + HEADER_BYTES + size <= bytes.length
      ? header + HEADER_BYTES + size
      : fail("it is cut short");
  };
  // From version 2 on, the data comes again with wider times, and then a footer.
  const width = bytes[4] === 0 ? 4 : 8;
  const header = width === 4 ? 0 : blockEnd(0, 4);
  const end = blockEnd(header, width);
  const changes = count(header, 3);
  const typeCount = count(header, 4);
  const times = header + HEADER_BYTES;
  const types = times + changes * (width + 1);
  if (typeCount < 1 || typeCount > 256) fail("it must have from 1 to 256 time types");
  const offsetOf = (type: number): number =>
    type < typeCount ? view.getInt32(types + type * TYPE_BYTES) : fail("a time type is missing");
  const offsets = new Set<number>();
  for (let type = 0; type < typeCount; type++) {
    if (Math.abs(offsetOf(type)) > MAX_OFFSET) fail("an offset is 26 hours or more");
    offsets.add(offsetOf(type));
  }
  const size = bytes.length - end;
  if (width === 8 && (size < 2 || size > MAX_FOOTER_BYTES || bytes[end] !== 10 || bytes.at(-1) !== 10))
    fail("its footer is malformed");
  const footer =
    width === 8 && size > 2
      ? (parsePosixZone(String.fromCharCode(...bytes.subarray(end + 1, -1))) ??
        fail("its footer is malformed"))
      : undefined;
  if (footer !== undefined) offsets.add(footer.standard).add(footer.summer);

  const offsetAt = (epochSecond: number): number => {
    let passed = 0;
    for (let limit = changes; passed < limit; ) {
      const middle = (passed + limit) >> 1;
      const at = times + middle * width;
      if ((width === 4 ? view.getInt32(at) : view.getBigInt64(at)) <= epochSecond) passed = middle + 1;
      else limit = middle;
    }
    if (passed === changes && footer !== undefined) return footer.offsetAt(epochSecond);
    return offsetOf(passed === 0 ? 0 : view.getUint8(times + changes * width + passed - 1));
  };
  return { offsets, offsetAt };
}
