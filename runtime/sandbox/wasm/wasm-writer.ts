import { ByteWriter } from "../../codec/byte-writer.ts";
import { Op } from "./opcodes.ts";

/** Writes the binary format. */
export class WasmWriter extends ByteWriter {
  /** Signed LEB128 of a safe integer. */
  signed(value: number): this {
    for (let rest = value; ; rest = Math.floor(rest / 128)) {
      const low = rest & 0x7f;
      if (rest >= -64 && rest < 64) return this.byte(low);
      this.byte(low | 0x80);
    }
  }

  /** An instruction with one unsigned immediate. */
  op(opcode: number, immediate: number): this {
    return this.byte(opcode).leb(immediate);
  }

  i32(value: number): this {
    return this.byte(Op.i32Const).signed(value | 0);
  }

  i64(value: number): this {
    return this.byte(Op.i64Const).signed(value);
  }

  sized(bytes: ArrayLike<number>): this {
    return this.leb(bytes.length).raw(bytes);
  }

  name(text: string): this {
    return this.sized(Buffer.from(text));
  }

  vector<T>(items: readonly T[], write: (item: T) => unknown): this {
    this.leb(items.length);
    for (const item of items) write(item);
    return this;
  }

  /** Copies part of another buffer. Instructions are a few bytes long, so a loop beats making a view. */
  copy(source: Uint8Array, start: number, end: number): this {
    this.reserve(end - start);
    for (let index = start; index < end; index++) this.buffer[this.length++] = source[index] ?? 0;
    return this;
  }
}
