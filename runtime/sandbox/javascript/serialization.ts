/**
 * Values cross into and out of QuickJS in its own binary form, which its C code reads several times as fast as a
 * script could read CBOR. QuickJS does not check that form, so only the host ever writes it, and never with code.
 */
import { ByteWriter } from "../../codec/byte-writer.ts";
import { sortedKeys } from "../../codec/cbor-writer.ts";
import { isList, isMap, type Value } from "../../values/value.ts";
import { trap } from "../halt.ts";

const FORMAT_VERSION = 5;
const Tag = {
  null: 1,
  false: 3,
  true: 4,
  int32: 5,
  string: 7,
  object: 8,
  array: 9,
  bigint: 10,
  typedArray: 14,
  arrayBuffer: 15,
};
const UINT8_ARRAY = 2;
const NOT_RESIZABLE = 0xffffffff;
const BEYOND_LATIN1 = /[\u0100-\uffff]/;

/** Integers become `bigint` and bytes `Uint8Array`. Keys, hashes, decimals, dates and instants become their text. */
export function serialize(value: Value): Uint8Array {
  const names = new Map<string, number>();
  const body = new ByteWriter(2048);
  writeValue(body, value, names);
  const out = new ByteWriter(body.length + 256).byte(FORMAT_VERSION).leb(names.size);
  for (const name of names.keys()) writeString(out, name);
  return out.raw(body.finish()).finish();
}

function writeValue(out: ByteWriter, value: Value, names: Map<string, number>): void {
  if (typeof value === "string") {
    writeString(out.byte(Tag.string), value);
  } else if (typeof value === "bigint") {
    const bytes = twosComplement(value);
    out.byte(Tag.bigint).leb(bytes.length).raw(bytes);
  } else if (value === null || typeof value === "boolean") {
    out.byte(value === null ? Tag.null : value ? Tag.true : Tag.false);
  } else if (isList(value)) {
    out.byte(Tag.array).leb(value.length);
    for (const item of value) writeValue(out, item, names);
  } else if (isMap(value)) {
    const keys = sortedKeys(value);
    out.byte(Tag.object).leb(keys.length);
    for (const key of keys) {
      // Property names are numbered from 1, in a table ahead of the value. The low bit would mark an array index.
      const number = names.get(key) ?? names.set(key, names.size + 1).size;
      writeValue(out.leb(number << 1), value[key] ?? null, names);
    }
  } else if (value instanceof Uint8Array) {
    out.byte(Tag.typedArray).byte(UINT8_ARRAY).leb(value.length).leb(0);
    out.byte(Tag.arrayBuffer).leb(value.length).leb(NOT_RESIZABLE).raw(value);
  } else {
    writeString(out.byte(Tag.string), value.toString());
  }
}

function writeString(out: ByteWriter, text: string): void {
  if (BEYOND_LATIN1.test(text)) out.leb((text.length << 1) | 1).encoded(text, text.length * 2, "utf16le");
  else out.leb(text.length << 1).encoded(text, text.length, "latin1");
}

/** Least significant first, and as few as keep the sign. */
function twosComplement(value: bigint): number[] {
  const bytes: number[] = [];
  for (let rest = value, sign = 0n; rest !== sign; rest >>= 8n) {
    const byte = Number(rest & 0xffn);
    bytes.push(byte);
    sign = byte < 0x80 ? 0n : -1n;
  }
  return bytes;
}

/** Reads what the prelude sends: a list of a call's number, then its arguments, each a string or an ArrayBuffer. */
export class CallReader {
  readonly call: number;
  readonly #bytes: Buffer;
  #position = 0;
  #remaining: number;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
    for (const expected of [FORMAT_VERSION, 0, Tag.array]) this.#expect(expected);
    this.#remaining = this.#leb();
    this.#item(Tag.int32);
    this.call = this.#leb() / 2;
  }

  get remaining(): number {
    return this.#remaining;
  }

  text(): string {
    this.#item(Tag.string);
    const header = this.#leb();
    return header % 2 === 0
      ? this.#take(header / 2).toString("latin1")
      : this.#take(header - 1).toString("utf16le");
  }

  bytes(): Buffer {
    this.#item(Tag.arrayBuffer);
    const length = this.#leb();
    this.#leb();
    return this.#take(length);
  }

  #item(tag: number): void {
    if (this.#remaining-- <= 0) malformed();
    this.#expect(tag);
  }

  #expect(byte: number): void {
    if (this.#bytes[this.#position++] !== byte) malformed();
  }

  #leb(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 35; scale *= 128) {
      const byte = this.#bytes[this.#position++] ?? malformed();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    return malformed();
  }

  #take(count: number): Buffer {
    if (count > this.#bytes.length - this.#position) malformed();
    this.#position += count;
    return this.#bytes.subarray(this.#position - count, this.#position);
  }
}

function malformed(): never {
  return trap("it called the host with arguments of the wrong kind");
}
