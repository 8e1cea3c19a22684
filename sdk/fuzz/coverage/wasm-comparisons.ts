import { itemAt } from "../../../runtime/errors.ts";
import type { Instance } from "../../../runtime/sandbox/instance.ts";
import { type Layout, RESERVED_PREFIX } from "../../../runtime/sandbox/metering/layout.ts";
import { type FunctionType, I32, I64, type ValueType } from "../../../runtime/sandbox/wasm/module.ts";
import { EMPTY_BLOCK, Op } from "../../../runtime/sandbox/wasm/opcodes.ts";
import type { ValidFunction } from "../../../runtime/sandbox/wasm/validate-function.ts";
import { WasmReader } from "../../../runtime/sandbox/wasm/wasm-reader.ts";
import type { WasmWriter } from "../../../runtime/sandbox/wasm/wasm-writer.ts";
import type { Comparison } from "../model.ts";
import type { Origin } from "./wasm-origins.ts";
import { type Additions, keepingMemory, ProbeOp, Registers } from "./wasm-registers.ts";
import { assemblyStringAt } from "./wasm-texts.ts";

/** How many of its latest pairs an instruction remembers. One instruction serves every `==` of two strings. */
const KEPT_PAIRS = { author: 8, library: 2, strings: 32 } as const;

/** Of a `br_table`'s cases, those that are offered in place of its index. */
const MAX_CASES = 32;

const STRING_LIBRARY = "~lib/string.ts";
const SET_TRACING = `${RESERVED_PREFIX}trace`;

const passing = (...types: ValueType[]): FunctionType => ({ parameters: types, results: types });
const TWO_I32 = passing(I32, I32);
const TWO_I64 = passing(I64, I64);
const ONE_I32 = passing(I32);

interface Slot {
  readonly isAuthors: boolean;
  /** Null but for a `br_table`. */
  readonly cases: number | null;
}

/** The operands of an instruction that compares integers or picks a case by one. */
export function comparedTypes(opcode: number): FunctionType | undefined {
  if (opcode >= Op.i32Eq && opcode <= ProbeOp.i32GeU) return TWO_I32;
  if (opcode >= ProbeOp.i64Eq && opcode <= ProbeOp.i64GeU) return TWO_I64;
  return opcode === Op.brTable ? ONE_I32 : undefined;
}

/** Notes unequal operands, in two registers for each pair, while a flag is set. */
export class ComparisonRecorder {
  readonly registers: Registers;
  readonly #additions: Additions;
  readonly #flag: number;
  readonly #slots: Slot[] = [];

  constructor(additions: Additions) {
    this.#additions = additions;
    this.registers = new Registers(additions);
    this.#flag = additions.global(I32);
    const write = (out: WasmWriter): WasmWriter => out.op(Op.localGet, 0).op(Op.globalSet, this.#flag);
    additions.function({ parameters: [I32], results: [] }, write, SET_TRACING);
  }

  /** Writes what goes ahead of an instruction. */
  write(out: WasmWriter, code: ValidFunction, position: number, origin: Origin, layout: Layout): void {
    const opcode = itemAt(code.opcodes, position);
    const type = comparedTypes(opcode);
    if (type === undefined) return;
    const isAuthors = origin.line !== null || origin.source === "";
    const isOfStrings = origin.source === STRING_LIBRARY && opcode === Op.i32Eq;
    const cases =
      type === ONE_I32 ? new WasmReader(code.body.subarray(itemAt(code.offsets, position) + 1)).u32() : null;
    const length = KEPT_PAIRS[isOfStrings ? "strings" : origin.line === null ? "library" : "author"];
    const globals = Array.from({ length: 2 * length }, () => this.registers.add());
    this.#slots.push(...Array<Slot>(length).fill({ isAuthors, cases }));
    const recorder = this.#additions.function(type, (body) => writeRecorder(body, type, globals));
    out.op(Op.globalGet, this.#flag).byte(Op.if).signed(layout.typeIndex(type.parameters, type.results));
    out.op(Op.call, recorder).byte(Op.end);
  }

  /** Runs `work` with the flag set. However it ends, `visit` gets what the instance compared. */
  trace(instance: Instance, work: () => void, visit: (pair: Comparison, isAuthors: boolean) => void): void {
    instance.invoke(SET_TRACING, [1]);
    try {
      work();
    } finally {
      instance.invoke(SET_TRACING, [0]);
      for (const [slot, [left, right]] of this.#drain(instance)) {
        const { isAuthors, cases } = itemAt(this.#slots, slot);
        if (cases !== null) {
          for (let other = 0n; other < Math.min(cases, MAX_CASES); other++)
            if (other !== left) visit([left, other], isAuthors);
          continue;
        }
        // Two strings are first compared by address, and no memory is freed during a run.
        const [one, other] = [left, right].map((address) =>
          assemblyStringAt(instance.memory, Number(address)),
        );
        if (one === undefined || other === undefined) visit([left, right], isAuthors);
        else if (one !== other) visit([one, other], true);
      }
    }
  }

  #drain(instance: Instance): Map<number, [bigint, bigint]> {
    const pairs = new Map<number, [bigint, bigint]>();
    keepingMemory(instance, () =>
      this.registers.drain(instance, (register, memory, valueAt) => {
        const pair = pairs.get(register >> 1) ?? [0n, 0n];
        pair[register & 1] = memory.readBigInt64LE(valueAt);
        pairs.set(register >> 1, pair);
      }),
    );
    return pairs;
  }
}

/** Puts an unequal pair at the front of the globals, unless they hold it. Returns its parameters. */
function writeRecorder(out: WasmWriter, type: FunctionType, globals: readonly number[]): void {
  const operand = (side: number): WasmWriter => {
    if (side === type.parameters.length) return out.i64(-1);
    out.op(Op.localGet, side);
    return type === TWO_I64 ? out : out.byte(ProbeOp.i64ExtendI32S);
  };
  out.byte(Op.block).byte(EMPTY_BLOCK);
  operand(0);
  operand(1).byte(ProbeOp.i64Eq).op(Op.brIf, 0);
  for (const [index, global] of globals.entries()) {
    operand(index % 2)
      .op(Op.globalGet, global)
      .byte(ProbeOp.i64Eq);
    if (index % 2 === 1) out.byte(ProbeOp.i32And).op(Op.brIf, 0);
  }
  for (let index = globals.length - 1; index >= 0; index--) {
    if (index < 2) operand(index);
    else out.op(Op.globalGet, itemAt(globals, index - 2));
    out.op(Op.globalSet, itemAt(globals, index));
  }
  out.byte(Op.end);
  for (const index of type.parameters.keys()) out.op(Op.localGet, index);
}
