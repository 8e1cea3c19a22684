import { malformed } from "../refusals.ts";

/** Little-endian fields, read in order and never past the end. Section numbers in this folder are APPNOTE's. */
export class RecordReader {
  readonly #bytes: Buffer;
  readonly #what: string;
  #position = 0;

  /** `what` starts a sentence, such as "The zip's directory". */
  constructor(bytes: Buffer, what: string) {
    this.#bytes = bytes;
    this.#what = what;
  }

  get remaining(): number {
    return this.#bytes.length - this.#position;
  }

  skip(count: number): this {
    this.#advance(count);
    return this;
  }

  take(count: number): Buffer {
    return this.#bytes.subarray(this.#advance(count), this.#position);
  }

  u16(): number {
    return this.#bytes.readUInt16LE(this.#advance(2));
  }

  u32(): number {
    return this.#bytes.readUInt32LE(this.#advance(4));
  }

  /** Inexact above 2^53, which is far past every limit. */
  u64(): number {
    return this.u32() + this.u32() * 2 ** 32;
  }

  signature(expected: number): this {
    return this.u32() === expected ? this : malformed(`${this.#what} is damaged`);
  }

  #advance(count: number): number {
    if (count > this.remaining) malformed(`${this.#what} is cut short`);
    this.#position += count;
    return this.#position - count;
  }
}

/** In a 32-bit field, this says that the value is in the zip64 record. */
export const IN_ZIP64 = 0xffff_ffff;

const ZIP64_FIELD = 0x0001;

/** Finds an extra field (4.5). Aligning tools pad the area, so a ragged end is no fault. */
export function extraField(extra: Buffer, id: number): Buffer | undefined {
  for (let position = 0; position + 4 <= extra.length; ) {
    const end = position + 4 + extra.readUInt16LE(position + 2);
    if (extra.readUInt16LE(position) === id) return extra.subarray(position + 4, end);
    position = end;
  }
  return undefined;
}

/** Resolves a header's 32-bit fields. Call the result on the size, the zipped size and the offset, in that order. */
export function zip64Widener(extra: Buffer, what: string): (field: number) => number {
  let reader: RecordReader | undefined;
  return (field) => {
    if (field !== IN_ZIP64) return field;
    reader ??= new RecordReader(extraField(extra, ZIP64_FIELD) ?? Buffer.alloc(0), what);
    return reader.u64();
  };
}
