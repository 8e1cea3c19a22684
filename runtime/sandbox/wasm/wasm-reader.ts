import { isUtf8 } from "node:buffer";
import { asBuffer } from "../../codec/bytes.ts";
import { F32, F64, FUNCREF, I32, I64, type ValueType } from "./module.ts";
import { ModuleRefusal, type RefusalReason } from "./refusal.ts";

const V128 = 0x7b;
const EXTERNREF = 0x6f;

/** Reads the primitives of the binary format (WebAssembly 2.0 §5.2), and refuses a module in its own words. */
export class WasmReader {
  readonly bytes: Uint8Array;
  position = 0;
  readonly #place: () => string;

  constructor(bytes: Uint8Array, place: () => string = () => "the module") {
    this.bytes = bytes;
    this.#place = place;
  }

  refuse(reason: RefusalReason, detail: string): never {
    throw new ModuleRefusal(reason, this.#place(), detail);
  }

  /** Passes a count through, if it is within its limit. */
  limited(count: number, limit: number, what: string): number {
    return count <= limit
      ? count
      : this.refuse("over a limit", `it has ${count} ${what}, and the limit is ${limit}`);
  }

  get done(): boolean {
    return this.position === this.bytes.length;
  }

  peek(): number {
    return this.bytes[this.position] ?? this.refuse("malformed", "it ends too soon");
  }

  byte(): number {
    const value = this.peek();
    this.position++;
    return value;
  }

  take(count: number): Uint8Array {
    if (count > this.bytes.length - this.position) this.refuse("malformed", "it ends too soon");
    this.position += count;
    return this.bytes.subarray(this.position - count, this.position);
  }

  u32(): number {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.byte();
      if (shift === 28 && byte > 0x0f) this.refuse("malformed", "an integer is too long");
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value >>> 0;
    }
  }

  /** A signed integer of the given width. Beyond 53 bits the value is approximate, but the check is exact. */
  signed(bits: number): number {
    let value = 0;
    for (let shift = 0, scale = 1; ; shift += 7, scale *= 128) {
      const byte = this.byte();
      if (bits - shift <= 7) {
        const signAndUnused = byte >> (bits - shift - 1);
        if (signAndUnused !== 0 && signAndUnused !== 0x7f >> (bits - shift - 1)) {
          this.refuse("malformed", "an integer is too long");
        }
      }
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return byte & 0x40 ? value - scale * 128 : value;
    }
  }

  name(): string {
    const bytes = this.take(this.u32());
    return isUtf8(bytes) ? asBuffer(bytes).toString("utf8") : this.refuse("malformed", "a name is not UTF-8");
  }

  vector<T>(limit: number, what: string, read: () => T): T[] {
    const count = this.u32();
    if (count > this.bytes.length - this.position) this.refuse("malformed", "it ends too soon");
    return Array.from({ length: this.limited(count, limit, what) }, read);
  }

  /** Reads an index, which must be below `count`. */
  index(count: number, what: string): number {
    const index = this.u32();
    return index < count ? index : this.refuse("invalid", `there is no ${what} ${index}`);
  }

  valueType(): ValueType {
    const type = this.byte();
    return type === I32 || type === I64 || type === F32 || type === F64 ? type : this.refuseType(type);
  }

  refuseType(type: number): never {
    if (type === V128) this.refuse("SIMD", "the type v128");
    if (type === FUNCREF || type === EXTERNREF) this.refuse("reference types", "a reference as a value");
    if (type === 0x69 || type === 0x74) this.refuse("exceptions", "the type exnref");
    if (type >= 0x63 && type <= 0x73) this.refuse("garbage collection", "a typed reference");
    return this.refuse("malformed", `0x${type.toString(16)} is not a type`);
  }
}
