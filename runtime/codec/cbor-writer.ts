import { IndentureError, quoted } from "../errors.ts";
import { ByteWriter } from "./byte-writer.ts";
import { compareUtf8 } from "./bytes.ts";
import { FALSE, Major, NULL, Tag, TRUE } from "./cbor-head.ts";

/** Writes deterministic CBOR (RFC 8949 §4.2.1): shortest heads and definite lengths. */
export class CborWriter extends ByteWriter {
  head(major: number, argument: number): this {
    const first = major << 5;
    if (argument < 24) return this.byte(first | argument);
    if (argument < 0x100) return this.byte(first | 24).byte(argument);
    if (argument >= 2 ** 32) return this.#wideHead(major, BigInt(argument));
    const size = argument < 0x10000 ? 2 : 4;
    this.byte(first | (size === 2 ? 25 : 26)).reserve(size);
    this.length = this.buffer.writeUIntBE(argument, this.length, size);
    return this;
  }

  /** Writes a whole number that is safe as a JavaScript number. */
  number(value: number): this {
    if (!Number.isSafeInteger(value))
      throw new IndentureError("VALUE_INVALID", `${value} is not a whole number.`);
    return value < 0 ? this.head(Major.negative, -1 - value) : this.head(Major.unsigned, value);
  }

  integer(value: bigint): this {
    const negative = value < 0n;
    const argument = negative ? -1n - value : value;
    const major = negative ? Major.negative : Major.unsigned;
    if (argument <= 0xffffffffn) return this.head(major, Number(argument));
    if (argument <= 0xffffffffffffffffn) return this.#wideHead(major, argument);
    const digits = argument.toString(16);
    this.tag(negative ? Tag.negativeBignum : Tag.positiveBignum);
    return this.hex(digits.length % 2 === 0 ? digits : `0${digits}`);
  }

  bytes(value: Uint8Array): this {
    return this.head(Major.bytes, value.length).raw(value);
  }

  /** Writes a byte string that is given as hexadecimal digits. */
  hex(digits: string): this {
    return this.head(Major.bytes, digits.length >> 1).encoded(digits, digits.length >> 1, "hex");
  }

  text(value: string): this {
    const sizeBytes = utf8Length(value);
    if (sizeBytes !== value.length && !value.isWellFormed()) {
      throw new IndentureError("VALUE_INVALID", `The text ${quoted(value)} holds half of a surrogate pair.`);
    }
    return this.head(Major.text, sizeBytes).encoded(value, sizeBytes, "utf8");
  }

  boolean(value: boolean): this {
    return this.byte(value ? TRUE : FALSE);
  }

  null(): this {
    return this.byte(NULL);
  }

  tag(tag: number): this {
    return this.head(Major.tag, tag);
  }

  /** Opens a list whose `length` items the caller writes next. */
  tuple(length: number): this {
    return this.head(Major.list, length);
  }

  list<T>(items: readonly T[], write: (writer: this, item: T) => unknown): this {
    this.tuple(items.length);
    for (const item of items) write(this, item);
    return this;
  }

  map<T>(entries: Readonly<Record<string, T>>, write: (writer: this, item: T) => unknown): this {
    const keys = sortedKeys(entries);
    this.head(Major.map, keys.length);
    for (const key of keys) write(this.text(key), entries[key] as T);
    return this;
  }

  nullable<T>(item: T | null, write: (writer: this, item: T) => unknown): this {
    if (item === null) return this.null();
    write(this, item);
    return this;
  }

  #wideHead(major: number, argument: bigint): this {
    this.byte((major << 5) | 27).reserve(8);
    this.length = this.buffer.writeBigUInt64BE(argument, this.length);
    return this;
  }
}

/** A map's keys in the order of their encodings: shorter first, then by bytes. */
export function sortedKeys(entries: object): string[] {
  const keys = Object.keys(entries);
  // Decoded maps are nearly always in order already, and checking is much cheaper than sorting.
  for (let index = 1; index < keys.length; index++) {
    if (compareKeys(keys[index - 1] ?? "", keys[index] ?? "") > 0) return keys.sort(compareKeys);
  }
  return keys;
}

/** Orders two keys of a map as deterministic CBOR does. */
export function compareKeys(left: string, right: string): number {
  return utf8Length(left) - utf8Length(right) || compareUtf8(left, right);
}

function utf8Length(text: string): number {
  if (text.length > 24) return Buffer.byteLength(text);
  for (let index = 0; index < text.length; index++) {
    if (text.charCodeAt(index) > 0x7f) return Buffer.byteLength(text);
  }
  return text.length;
}

/** The encoding of one item. */
export function encodeWith<T>(
  item: T,
  write: (writer: CborWriter, item: T) => unknown,
  capacityBytes?: number,
): Buffer {
  const writer = new CborWriter(capacityBytes);
  write(writer, item);
  return writer.finish();
}
