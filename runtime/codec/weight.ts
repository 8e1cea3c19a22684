/**
 * What CBOR would take on the heap once decoded, found without decoding it. One byte can become an object of a
 * hundred, so a limit on bytes alone protects nobody. The figures follow V8, and are estimates. No verdict depends on them.
 */
import { KIB } from "../profile/limits.ts";
import { HEADER_BYTES, startsAsBlob } from "./blob.ts";
import { Major } from "./cbor-head.ts";

/** In bytes, by major type: a bigint of either sign, a Buffer, a string, an array, an object, a wrapper, a flag. */
const ITEM = [24, 24, 104, 24, 32, 56, 24, 0];
/** An item's place in its list or map, which grows by half when it is full. */
const SLOT = 12;
/** An array's first growth. */
const FIRST_SLOTS = 152;
/** A key that no other map has brings a hidden class with it. */
const MAP_KEY = 96;
/** Bytes share the input's memory, but a public key is spelled out in digits. None is longer than this. */
const LONGEST_KEY_BYTES = 12 * KIB;
/** A map key such as "1000" is an index, for which V8 makes an array unless that would leave a longer gap than this. */
const INDEX_GAP = 1024;
/** Deeper than any decoder goes. */
const MAX_DEPTH = 256;

/** The weight of a blob. Malformed bytes weigh what a decoder could make of them before it fails. */
export function blobWeight(blob: Uint8Array): number {
  return startsAsBlob(blob, 0) ? new Scale(blob).blob(0) : 0;
}

/** The weight of one CBOR item. Blobs directly inside it count, as the transactions in a message do. */
export function itemWeight(bytes: Uint8Array): number {
  return new Scale(bytes).item(0);
}

class Scale {
  readonly #bytes: Uint8Array;
  #position = 0;
  #end: number;
  #isNested = false;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
    this.#end = bytes.length;
  }

  item(depth: number): number {
    if (depth > MAX_DEPTH) this.#position = this.#end;
    if (this.#position >= this.#end) return 0;
    const major = this.#nextMajor();
    const argument = this.#argument();
    const own = SLOT + (ITEM[major] ?? 0);
    switch (major) {
      case Major.bytes:
        return own + this.#byteString(argument);
      case Major.text:
        // One character beyond Latin-1 makes all of a string's take two bytes.
        return own + 2 * this.#skip(argument);
      case Major.list:
        return own + this.#list(argument, depth + 1);
      case Major.map:
        return own + this.#map(argument, depth + 1);
      case Major.tag:
        return own + this.item(depth + 1);
      default:
        return own;
    }
  }

  #list(length: number, depth: number): number {
    let weight = length > 0 ? FIRST_SLOTS : 0;
    for (let left = length; left > 0 && this.#position < this.#end; left--) weight += this.item(depth);
    return weight;
  }

  #map(size: number, depth: number): number {
    let weight = 0;
    let indexed = 0;
    for (let left = size; left > 0 && this.#position < this.#end; left--) {
      const length = this.#skip(this.#argument());
      const count = this.#indexIn(this.#position - length) + 1;
      if (count > indexed && count <= indexed + INDEX_GAP) indexed = count + (count >> 1) + 16;
      weight += MAP_KEY + 2 * length + this.item(depth);
    }
    return weight + 8 * indexed;
  }

  /** The number that the key just read spells, if it has at most four digits. Otherwise -1. */
  #indexIn(start: number): number {
    if (start === this.#position || this.#position - start > 4) return -1;
    let index = 0;
    for (let at = start; at < this.#position; at++) {
      const digit = (this.#bytes[at] ?? 0) - 0x30;
      if (digit < 0 || digit > 9) return -1;
      index = 10 * index + digit;
    }
    return index;
  }

  #byteString(wanted: number): number {
    const start = this.#position;
    const length = this.#skip(wanted);
    if (this.#isNested || !startsAsBlob(this.#bytes, start))
      return length > LONGEST_KEY_BYTES ? 0 : 2 * length;
    const outerEnd = this.#end;
    this.#end = this.#position;
    const weight = this.blob(start);
    this.#position = this.#end;
    this.#end = outerEnd;
    return weight;
  }

  blob(start: number): number {
    this.#position = start + HEADER_BYTES;
    this.#isNested = true;
    const weight = this.item(0);
    this.#isNested = false;
    return weight;
  }

  #nextMajor(): number {
    return (this.#bytes[this.#position] ?? 0) >> 5;
  }

  #argument(): number {
    const info = (this.#bytes[this.#position++] ?? 0) & 31;
    if (info < 24) return info;
    let argument = 0;
    for (let left = 1 << (info & 3); left > 0; left--)
      argument = 256 * argument + (this.#bytes[this.#position++] ?? 0);
    return argument;
  }

  /** Moves past as many of the bytes as there are, and returns their number. */
  #skip(wanted: number): number {
    const length = Math.max(0, Math.min(wanted, this.#end - this.#position));
    this.#position += length;
    return length;
  }
}
