/** Reads a TZif file (RFC 9636) in place. Times are seconds. */
import { reject } from "../report";
import { PosixZone } from "./posix-zone";

const HEADER_BYTES: i32 = 44;
const TYPE_BYTES: i32 = 6;
const MAX_FOOTER_BYTES: i32 = 256;
const MAX_OFFSET: i32 = 93_599;

@final
export class ZoneRules {
  /** Every offset that `offsetAt` can give. */
  readonly offsets: Set<i32> = new Set<i32>();
  private readonly view: DataView;
  private footer: PosixZone | null = null;
  private width: i32 = 4;
  private changes: i32 = 0;
  private typeCount: i32 = 0;
  private times: i32 = 0;

  constructor(
    bytes: Uint8Array,
    private readonly path: string,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    let header = 0;
    let end = this.blockEnd(header);
    // From version 2 on, the data comes again with wider times, and then a footer.
    if (bytes[4] !== 0) {
      this.width = 8;
      header = end;
      end = this.blockEnd(header);
    }
    this.changes = i32(this.count(header, 3));
    this.typeCount = i32(this.count(header, 4));
    this.times = header + HEADER_BYTES;
    if (this.typeCount < 1 || this.typeCount > 256) this.fail("it must have from 1 to 256 time types");
    for (let type = 0; type < this.typeCount; type++) {
      if (abs(i64(this.offsetOf(type))) > MAX_OFFSET) this.fail("an offset is 26 hours or more");
      this.offsets.add(this.offsetOf(type));
    }
    if (this.width === 8) this.readFooter(bytes.subarray(end));
  }

  offsetAt(epochSecond: i64): i32 {
    let passed = 0;
    for (let limit = this.changes; passed < limit; ) {
      const middle = (passed + limit) >> 1;
      const at = this.times + middle * this.width;
      if ((this.width === 4 ? i64(this.view.getInt32(at)) : this.view.getInt64(at)) <= epochSecond)
        passed = middle + 1;
      else limit = middle;
    }
    const footer = this.footer;
    if (passed === this.changes && footer !== null) return footer.offsetAt(epochSecond);
    return this.offsetOf(
      passed === 0 ? 0 : this.view.getUint8(this.times + this.changes * this.width + passed - 1),
    );
  }

  private fail(problem: string): void {
    reject(`${this.path} is not a usable TZif file: ${problem}`);
  }

  private count(header: i32, index: i32): i64 {
    return i64(this.view.getUint32(header + 20 + 4 * index));
  }

  private blockEnd(header: i32): i32 {
    const length = this.view.byteLength;
    if (header + HEADER_BYTES > length || this.view.getUint32(header) !== 0x545a6966)
      this.fail("a header is missing");
    if (this.count(header, 2) > 0) this.fail("it counts leap seconds");
    const size =
      this.count(header, 0) +
      this.count(header, 1) +
      this.count(header, 3) * (this.width + 1) +
      this.count(header, 4) * TYPE_BYTES +
      this.count(header, 5);
    if (size > length - header - HEADER_BYTES) this.fail("it is cut short");
    return header + HEADER_BYTES + i32(size);
  }

  private offsetOf(type: i32): i32 {
    if (type >= this.typeCount) this.fail("a time type is missing");
    return this.view.getInt32(this.times + this.changes * (this.width + 1) + type * TYPE_BYTES);
  }

  private readFooter(bytes: Uint8Array): void {
    const size = bytes.length;
    if (size < 2 || size > MAX_FOOTER_BYTES || bytes[0] !== 10 || bytes[size - 1] !== 10)
      this.fail("its footer is malformed");
    if (size === 2) return;
    let text = "";
    for (let at = 1; at < size - 1; at++) text += String.fromCharCode(bytes[at]);
    const footer = PosixZone.parse(text);
    if (footer === null) this.fail("its footer is malformed");
    else this.offsets.add(footer.standard).add(footer.summer);
    this.footer = footer;
  }
}
