import { isUtf8 } from "node:buffer";
import { IndentureError } from "../errors.ts";
import { LEDGER_LIMITS } from "../profile/limits.ts";
import { asBuffer } from "./bytes.ts";
import { FALSE, Major, NULL, Tag, TRUE } from "./cbor-head.ts";

const MAJOR_NAMES = [
  "a whole number",
  "a negative number",
  "bytes",
  "text",
  "a list",
  "a map",
  "a tag",
  "a flag",
];
const MAGNITUDE_LIMIT = 1n << BigInt(LEDGER_LIMITS.integerBits);

/**
 * Reads deterministic CBOR (RFC 8949 §4.2.1) and refuses every other spelling. The caller asks for the item that
 * it expects, so bytes become their final types in one pass. Failures are `MALFORMED_ENCODING`.
 */
export class CborReader {
  readonly buffer: Buffer;
  position: number;
  /** Items read so far. Decoding takes time and memory by the item, so gas follows this count. */
  itemCount = 0;

  constructor(bytes: Uint8Array, position = 0) {
    this.buffer = asBuffer(bytes);
    this.position = position;
  }

  fail(problem: string): never {
    throw new IndentureError("MALFORMED_ENCODING", `${problem} (near byte ${this.position})`);
  }

  /** The next item's first byte, left unread. */
  peek(): number {
    return this.buffer[this.position] ?? this.fail("the data ends too soon");
  }

  /** Reads a head of the given major type. Its argument must be safe as a JavaScript number. */
  head(major: number): number {
    const first = this.peek();
    if (first >> 5 !== major)
      this.fail(`expected ${MAJOR_NAMES[major]} but found ${MAJOR_NAMES[first >> 5]}`);
    const info = first & 31;
    if (info === 27) {
      const wide = this.#wideArgument();
      return wide <= Number.MAX_SAFE_INTEGER ? Number(wide) : this.fail("a number or length is too large");
    }
    if (info > 27) this.fail("indefinite lengths are not allowed");
    this.position++;
    this.itemCount++;
    if (info < 24) return info;
    const size = 1 << (info - 24);
    const argument = this.buffer.readUIntBE(this.#take(size), size);
    if (argument < (size === 1 ? 24 : 1 << (4 * size))) this.fail("a number is not in its shortest form");
    return argument;
  }

  unsigned(): number {
    return this.head(Major.unsigned);
  }

  /** Reads a whole number of either sign, which must lie within the bounds. */
  number(min: number, max: number, what: string): number {
    const value = this.peek() >> 5 === Major.negative ? -1 - this.head(Major.negative) : this.unsigned();
    return value >= min && value <= max ? value : this.fail(`${what} is ${value}, outside ${min} to ${max}`);
  }

  integer(): bigint {
    const first = this.peek();
    if (first >> 5 === Major.tag) return this.#bignum(this.head(Major.tag));
    const major = first >> 5 === Major.negative ? Major.negative : Major.unsigned;
    const argument = first === ((major << 5) | 27) ? this.#wideArgument() : BigInt(this.head(major));
    return major === Major.negative ? -1n - argument : argument;
  }

  /** Reads a byte string, which shares the input's memory. */
  bytes(): Buffer {
    const start = this.#take(this.head(Major.bytes));
    return this.buffer.subarray(start, this.position);
  }

  /** Reads a byte string of a fixed size, as hexadecimal digits. */
  hex(sizeBytes: number, what: string): string {
    const found = this.head(Major.bytes);
    if (found !== sizeBytes) this.fail(`${what} has ${found} bytes instead of ${sizeBytes}`);
    return this.buffer.toString("hex", this.#take(sizeBytes), this.position);
  }

  text(): string {
    const start = this.#take(this.head(Major.text));
    const { buffer, position: end } = this;
    let allBits = end - start > 64 ? 0x80 : 0;
    for (let index = start; index < end && allBits < 0x80; index++) allBits |= buffer[index] ?? 0;
    if (allBits < 0x80) return buffer.toString("latin1", start, end);
    if (!isUtf8(buffer.subarray(start, end))) this.fail("text is not valid UTF-8");
    return buffer.toString("utf8", start, end);
  }

  boolean(): boolean {
    if (this.#skip(TRUE)) return true;
    return this.#skip(FALSE)
      ? false
      : this.fail("expected true or false; floats and undefined are not allowed");
  }

  nullable<T>(read: (reader: this) => T): T | null {
    return this.#skip(NULL) ? null : read(this);
  }

  /** Opens a list of a fixed length, whose items the caller reads next. */
  tuple(length: number, what: string): this {
    const found = this.head(Major.list);
    return found === length ? this : this.fail(`${what} has ${found} parts instead of ${length}`);
  }

  list<T>(read: (reader: this) => T, maxItems = Number.POSITIVE_INFINITY, what = "items"): T[] {
    const length = this.head(Major.list);
    if (length > maxItems) this.fail(`there are ${length} ${what}; the limit is ${maxItems}`);
    const items: T[] = [];
    for (let index = 0; index < length; index++) items.push(read(this));
    return items;
  }

  /** Reads a map with text keys. Look keys up with `Object.hasOwn`: the result is an ordinary object. */
  map<T>(read: (reader: this) => T): Record<string, T> {
    const entries: Record<string, T> = {};
    let previousStart = 0;
    let previousEnd = 0;
    for (let remaining = this.head(Major.map); remaining > 0; remaining--) {
      const start = this.position;
      const key = this.text();
      if (previousEnd > 0 && !this.#follows(start, previousStart, previousEnd)) {
        this.fail("map keys are repeated or out of order");
      }
      previousStart = start;
      previousEnd = this.position;
      const value = read(this);
      if (key !== "__proto__") entries[key] = value;
      else
        Object.defineProperty(entries, key, { value, enumerable: true, writable: true, configurable: true });
    }
    return entries;
  }

  /** Moves past one item, which must be known to be well formed, and builds nothing. */
  skipItem(): this {
    for (let left = 1; left > 0; left--) {
      const major = this.peek() >> 5;
      if ((this.peek() & 31) === 27) {
        this.#take(9);
        continue;
      }
      const argument = this.head(major);
      if (major === Major.bytes || major === Major.text) this.#take(argument);
      else if (major === Major.list) left += argument;
      else if (major === Major.map) left += 2 * argument;
      else if (major === Major.tag) left++;
    }
    return this;
  }

  end(): void {
    if (this.position !== this.buffer.length) this.fail("bytes follow the end of the data");
  }

  /** Whether the item that ends here sorts after an earlier one. Neither can be a prefix of the other. */
  #follows(start: number, earlierStart: number, earlierEnd: number): boolean {
    for (let offset = 0; earlierStart + offset < earlierEnd; offset++) {
      const difference = (this.buffer[start + offset] ?? 0) - (this.buffer[earlierStart + offset] ?? 0);
      if (difference !== 0) return difference > 0;
    }
    return false;
  }

  #bignum(tag: number): bigint {
    if (tag !== Tag.positiveBignum && tag !== Tag.negativeBignum) this.fail("expected an integer");
    const digits = this.bytes();
    if (digits.length <= 8 || digits[0] === 0) this.fail("an integer is not in its shortest form");
    const argument = digits.length > 32 ? MAGNITUDE_LIMIT : BigInt(`0x${digits.toString("hex")}`);
    const magnitude = tag === Tag.negativeBignum ? argument + 1n : argument;
    if (magnitude >= MAGNITUDE_LIMIT) this.fail(`an integer is wider than ${LEDGER_LIMITS.integerBits} bits`);
    return tag === Tag.negativeBignum ? -magnitude : magnitude;
  }

  #wideArgument(): bigint {
    this.itemCount++;
    const argument = this.buffer.readBigUInt64BE(this.#take(9) + 1);
    return argument > 0xffffffffn ? argument : this.fail("a number is not in its shortest form");
  }

  #skip(simple: number): boolean {
    if (this.peek() !== simple) return false;
    this.position++;
    this.itemCount++;
    return true;
  }

  /** Moves past `count` bytes and returns where they start. */
  #take(count: number): number {
    const start = this.position;
    if (count > this.buffer.length - start) this.fail("the data ends too soon");
    this.position += count;
    return start;
  }
}

/** Reads one item that fills the whole input. */
export function decodeWith<T>(bytes: Uint8Array, read: (reader: CborReader) => T): T {
  const reader = new CborReader(bytes);
  const item = read(reader);
  reader.end();
  return item;
}
