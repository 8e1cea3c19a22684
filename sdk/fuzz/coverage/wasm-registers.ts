/**
 * The probe keeps its notes in globals that follow the meter's. The contract cannot name them, snapshots leave them
 * alone, and a trap does not lose them. One call copies thousands out, through the contract's memory.
 */
import type { Instance } from "../../../runtime/sandbox/instance.ts";
import { RESERVED_PREFIX } from "../../../runtime/sandbox/metering/layout.ts";
import {
  ExternalKind,
  type FunctionType,
  I32,
  I64,
  type ValueType,
  type WasmModule,
} from "../../../runtime/sandbox/wasm/module.ts";
import { EMPTY_BLOCK, Op } from "../../../runtime/sandbox/wasm/opcodes.ts";
import { WasmWriter } from "../../../runtime/sandbox/wasm/wasm-writer.ts";

/** Instructions that only the probe names. */
export const ProbeOp = {
  i32Store: 0x36,
  i64Store: 0x37,
  i32Eqz: 0x45,
  i32GeU: 0x4f,
  i64Eq: 0x51,
  i64GeU: 0x5a,
  i32Add: 0x6a,
  i32And: 0x71,
  i64ExtendI32S: 0xac,
} as const;

/** A register's number in four bytes, and its value in eight. */
const ENTRY_BYTES = 12;

/** So many entries fit in the smallest memory, of one page. */
const REGISTERS_PER_CALL = 4096;

/** What the probe appends to a metered module. */
export class Additions {
  readonly #metered: WasmModule;
  readonly #globals: ValueType[] = [];
  readonly #functions: { type: FunctionType; body: Uint8Array; name: string | undefined }[] = [];

  constructor(metered: WasmModule) {
    this.#metered = metered;
  }

  /** Adds a mutable global that starts at zero, and gives its index. */
  global(type: typeof I32 | typeof I64): number {
    return this.#metered.globals.length + this.#globals.push(type) - 1;
  }

  /** Adds a function that costs no gas, and gives its index. It is exported if it has a name. */
  function(type: FunctionType, write: (out: WasmWriter) => unknown, name?: string): number {
    const out = new WasmWriter().byte(0);
    write(out);
    const body = out.byte(Op.end).finish();
    return this.#metered.functions.length + this.#functions.push({ type, body, name }) - 1;
  }

  /** `module` must have as many functions and globals as the one that the additions were made for. */
  appendedTo(module: WasmModule): WasmModule {
    const added = this.#functions;
    const types = [...new Set(added.map(({ type }) => type))];
    const globals = this.#globals.map((type) => ({
      type,
      mutable: true,
      initializer: Uint8Array.of(type === I32 ? Op.i32Const : Op.i64Const, 0, Op.end),
    }));
    const exports = added.flatMap(({ name }, index) =>
      name === undefined
        ? []
        : [{ name, kind: ExternalKind.function, index: module.functions.length + index }],
    );
    return {
      ...module,
      types: module.types.concat(types),
      functions: module.functions.concat(added.map(({ type }) => module.types.length + types.indexOf(type))),
      bodies: module.bodies.concat(added.map(({ body }) => body)),
      globals: module.globals.concat(globals),
      exports: module.exports.concat(exports),
    };
  }
}

/** A list of i64 globals that are read and cleared together. */
export class Registers {
  readonly #additions: Additions;
  readonly #globals: number[] = [];
  readonly #exports: string[] = [];

  constructor(additions: Additions) {
    this.#additions = additions;
  }

  /** Adds a register, numbered from 0, and gives the index of its global. */
  add(): number {
    const global = this.#additions.global(I64);
    this.#globals.push(global);
    return global;
  }

  /** Adds the functions that `drain` calls. No register may be added afterwards. */
  seal(name: string): void {
    for (let first = 0; first < this.#globals.length; first += REGISTERS_PER_CALL) {
      const exported = `${RESERVED_PREFIX}${name}-${first}`;
      const globals = this.#globals.slice(first, first + REGISTERS_PER_CALL);
      const write = (out: WasmWriter): void => {
        for (const [index, global] of globals.entries()) writeEntry(out, first + index, global);
        out.op(Op.localGet, 0);
      };
      this.#additions.function({ parameters: [I32], results: [I32] }, write, exported);
      this.#exports.push(exported);
    }
  }

  /** Clears the registers, and visits those that were not zero. It overwrites the start of the memory. */
  drain(instance: Instance, visit: (register: number, memory: Buffer, valueAt: number) => void): void {
    const { memory } = instance;
    if (memory.length === 0) return;
    for (const name of this.#exports) {
      const end = Number(instance.invoke(name, [0]));
      for (let at = 0; at < end; at += ENTRY_BYTES) visit(memory.readUInt32LE(at), memory, at + 4);
    }
  }
}

/** Undoes what `work` overwrites by draining registers. */
export function keepingMemory(instance: Instance, work: () => void): void {
  const saved = Buffer.from(instance.memory.subarray(0, REGISTERS_PER_CALL * ENTRY_BYTES));
  work();
  instance.memory.set(saved);
}

/** The function's parameter is where the next entry goes. */
function writeEntry(out: WasmWriter, register: number, global: number): void {
  out.op(Op.globalGet, global).byte(Op.i64Eqz).byte(ProbeOp.i32Eqz).byte(Op.if).byte(EMPTY_BLOCK);
  out.op(Op.localGet, 0).i32(register).op(ProbeOp.i32Store, 0).leb(0);
  out.op(Op.localGet, 0).op(Op.globalGet, global).op(ProbeOp.i64Store, 0).leb(4);
  out.op(Op.localGet, 0).i32(ENTRY_BYTES).byte(ProbeOp.i32Add).op(Op.localSet, 0);
  out.i64(0).op(Op.globalSet, global).byte(Op.end);
}
