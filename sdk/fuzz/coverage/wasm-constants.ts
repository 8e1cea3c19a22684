import { itemAt } from "../../../runtime/errors.ts";
import type { WasmModule } from "../../../runtime/sandbox/wasm/module.ts";
import { Op } from "../../../runtime/sandbox/wasm/opcodes.ts";
import type { ValidFunction } from "../../../runtime/sandbox/wasm/validate-function.ts";
import type { Operand } from "../model.ts";
import { comparedTypes } from "./wasm-comparisons.ts";
import type { Origin } from "./wasm-origins.ts";
import { assemblyStringAt, textsIn } from "./wasm-texts.ts";

const MAX_CONSTANTS = 1024;

/** A smaller i32 that nothing compares is most likely an address, a size or an offset. */
const LARGE_I32 = 65_536;

/** Gathers the numbers that code compares, its large numbers, and its text. */
export class ConstantCollector {
  readonly #memory: Buffer;
  readonly #authors = new Set<Operand>();
  readonly #others = new Set<Operand>();

  constructor({ data }: WasmModule) {
    const sizeBytes = data.reduce(
      (end, { offset, bytes }) => Math.max(end, (offset ?? end) + bytes.length),
      0,
    );
    this.#memory = Buffer.alloc(sizeBytes);
    for (const { offset, bytes } of data) if (offset !== null) this.#memory.set(bytes, offset);
  }

  /** The author's first. */
  get constants(): Operand[] {
    const texts = textsIn(this.#memory).slice(0, MAX_CONSTANTS / 2);
    return [...new Set([...this.#authors, ...texts, ...this.#others])].slice(0, MAX_CONSTANTS);
  }

  /** Looks at one instruction. */
  see(
    { opcodes, immediates, offsets, body }: ValidFunction,
    position: number,
    origins: readonly Origin[],
  ): void {
    const found = itemAt(origins, position).line === null ? this.#others : this.#authors;
    if (opcodes[position] === Op.i64Const) found.add(signedAt(body, itemAt(offsets, position) + 1));
    if (opcodes[position] !== Op.i32Const) return;
    const value = itemAt(immediates, position);
    const isCompared = opcodes.slice(position + 1, position + 3).some(comparedTypes);
    const text = assemblyStringAt(this.#memory, value);
    const isReason = Boolean(origins[position + 1]?.refusal);
    if (text !== undefined && !isReason) found.add(text);
    if (isCompared || Math.abs(value) >= LARGE_I32) found.add(BigInt(value));
  }
}

/** The decoder's own reader is exact only to 53 bits. */
function signedAt(bytes: Uint8Array, start: number): bigint {
  let value = 0n;
  for (let index = 0; ; index++) {
    const byte = bytes[start + index] ?? 0;
    value |= BigInt(byte & 0x7f) << BigInt(7 * index);
    if (byte < 0x80) return BigInt.asIntN(7 * index + 7, value);
  }
}
