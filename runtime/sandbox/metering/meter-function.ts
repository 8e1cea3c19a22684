import { itemAt } from "../../errors.ts";
import { F32, I32, type ValueType } from "../wasm/module.ts";
import { ACCESSES, EMPTY_BLOCK, NUMERIC, OPCODE_COUNT, Op, PREFIX_BYTE, PREFIXED } from "../wasm/opcodes.ts";
import { Flag, type ValidFunction } from "../wasm/validate-function.ts";
import { WasmWriter } from "../wasm/wasm-writer.ts";
import { instructionPrices } from "./instruction-prices.ts";
import { Fault, type Layout, SCRATCH_TYPES, SEGMENTS_PER_GLOBAL } from "./layout.ts";

/** Lets a development tool write unpriced code ahead of each instruction. It must leave the operands as they were. */
export type Observer = (out: WasmWriter, code: ValidFunction, position: number, layout: Layout) => void;

const byOpcode = <T>(value: (opcode: number) => T): T[] =>
  Array.from({ length: OPCODE_COUNT }, (_, opcode) => value(opcode));

const MAY_TRAP = byOpcode((opcode) => ACCESSES[opcode] !== undefined || NUMERIC[opcode]?.traps === true);
const TRANSFERS: readonly number[] = [
  Op.unreachable,
  Op.loop,
  Op.if,
  Op.else,
  Op.br,
  Op.brIf,
  Op.brTable,
  Op.return,
];
const ENDS_RUN = byOpcode((opcode) => TRANSFERS.includes(opcode));

const CANONICAL_F32_NAN = [Op.f32Const, 0, 0, 0xc0, 0x7f];
const CANONICAL_F64_NAN = [Op.f64Const, 0, 0, 0, 0, 0, 0, 0xf8, 0x7f];

/**
 * The native stack that a frame may take, in units of 8 bytes. An optimiser can keep more values alive than the
 * locals and operands, but each takes several instructions to make and use, hence the last term.
 */
export function frameWeight(code: ValidFunction): number {
  return 16 + code.locals.length + code.maxOperands + Math.ceil(code.opcodes.length / 32);
}

/**
 * Rewrites one function into:
 *
 *     stack -= weight; if (stack < 0) fail(gas, stackOverflow)
 *     block $exhausted
 *       block $body … end      the original code; its labels keep their numbers
 *       return gas
 *     end
 *     fail(-1)
 *
 * Each run of instructions without a branch in or out is paid for whole on entry. Gas is tested on entering a
 * function and at each loop head; between those, only a bounded amount of code can run.
 */
export function meterFunction(code: ValidFunction, layout: Layout, observe?: Observer): Uint8Array {
  return new FunctionMeter(code, layout).run(observe);
}

class FunctionMeter {
  readonly #code: ValidFunction;
  readonly #layout: Layout;
  readonly #prices: readonly number[];
  readonly #out: WasmWriter;
  readonly #gas: number;
  readonly #stack: number;
  readonly #firstScratch: number;
  /** The label of `$exhausted`, as seen from the current instruction. */
  #exhausted = 1;
  /** Whether the gas global is up to date. */
  #settled = false;

  constructor(code: ValidFunction, layout: Layout) {
    this.#code = code;
    this.#layout = layout;
    this.#prices = instructionPrices(code, layout.module);
    this.#out = new WasmWriter(code.body.length * 3 + 128);
    this.#gas = code.type.parameters.length;
    this.#stack = this.#gas + 1;
    this.#firstScratch = code.locals.length + 2;
  }

  run(observe: Observer | undefined): Uint8Array {
    const { opcodes } = this.#code;
    const out = this.#out;
    this.#declareLocals();
    out
      .op(Op.localGet, this.#stack)
      .i32(frameWeight(this.#code))
      .byte(Op.i32Sub)
      .op(Op.localTee, this.#stack);
    this.#overflowIfBelow(0);
    out.byte(Op.block).byte(EMPTY_BLOCK).byte(Op.block);
    this.#writeResultType(this.#code.type.results);
    this.#charge(0, true);
    for (let position = 0; position < opcodes.length; position++) {
      observe?.(out, this.#code, position, this.#layout);
      this.#instruction(position);
      if (this.#endsRun(position)) this.#charge(position + 1, opcodes[position] === Op.loop);
    }
    out.op(Op.localGet, this.#gas).byte(Op.return).byte(Op.end).i64(-1);
    this.#fail(Fault.none);
    return out.byte(Op.end).finish();
  }

  #declareLocals(): void {
    const groups: { type: ValueType; count: number }[] = [];
    for (const type of [...this.#code.locals.slice(this.#gas), ...SCRATCH_TYPES]) {
      const last = groups.at(-1);
      if (last?.type === type) last.count++;
      else groups.push({ type, count: 1 });
    }
    this.#out.vector(groups, ({ type, count }) => this.#out.leb(count).byte(type));
  }

  #writeResultType(results: readonly ValueType[]): void {
    if (results.length > 1) this.#out.signed(this.#layout.typeIndex([], results));
    else this.#out.byte(results[0] ?? EMPTY_BLOCK);
  }

  #endsRun(position: number): boolean {
    return ENDS_RUN[this.#code.opcodes[position] ?? 0] === true || this.#code.flags[position] === Flag.join;
  }

  /** Pays for the run that starts at a position. */
  #charge(start: number, test: boolean): void {
    const { opcodes } = this.#code;
    let price = 0;
    for (let position = start; position < opcodes.length; position++) {
      price += this.#prices[position] ?? 0;
      if (this.#endsRun(position)) break;
    }
    this.#settled = false;
    if (price === 0 && !test) return;
    const out = this.#out.op(Op.localGet, this.#gas).i64(price).byte(Op.i64Sub);
    if (test) out.op(Op.localTee, this.#gas).i64(0).byte(Op.i64LtS).op(Op.brIf, this.#exhausted);
    else out.op(Op.localSet, this.#gas);
  }

  #instruction(position: number): void {
    const out = this.#out;
    const opcode = this.#code.opcodes[position] ?? 0;
    const immediate = this.#code.immediates[position] ?? 0;
    switch (opcode) {
      case Op.localGet:
      case Op.localSet:
      case Op.localTee:
        out.op(opcode, immediate < this.#gas ? immediate : immediate + 2);
        return;
      case Op.call:
      case Op.callIndirect:
        this.#call(opcode, immediate);
        return;
      case Op.unreachable:
        out.op(Op.localGet, this.#gas);
        this.#fail(Fault.unreachable);
        return;
      case Op.memoryGrow:
        this.#callWithGas(this.#layout.intrinsic("grow"));
        return;
      case Op.memoryInit:
        this.#initMemory(immediate);
        return;
      case Op.dataDrop:
        this.#dropData(immediate);
        return;
    }
    this.#before(opcode, immediate);
    out.copy(
      this.#code.body,
      itemAt(this.#code.offsets, position),
      this.#code.offsets[position + 1] ?? this.#code.body.length,
    );
    if (this.#code.flags[position] === Flag.visibleNan)
      this.#canonicaliseNan(NUMERIC[opcode]?.result === F32);
  }

  /** What goes ahead of an instruction that is itself copied unchanged. */
  #before(opcode: number, immediate: number): void {
    const { shadowStack } = this.#layout;
    if (MAY_TRAP[opcode]) {
      this.#settle();
    } else if (opcode === Op.block || opcode === Op.loop || opcode === Op.if) {
      this.#exhausted++;
    } else if (opcode === Op.end) {
      this.#exhausted--;
    } else if (opcode === Op.return) {
      this.#out.op(Op.localGet, this.#gas);
    } else if (opcode === Op.memoryCopy || opcode === Op.memoryFill) {
      this.#callWithGas(this.#layout.intrinsic("chargeBytes"));
    } else if (opcode === Op.globalSet && immediate === shadowStack?.global) {
      this.#out.op(Op.localTee, this.#firstScratch);
      this.#overflowIfBelow(shadowStack.floor);
      this.#out.op(Op.localGet, this.#firstScratch);
    }
  }

  /** A trap loses the locals, so the host must already be able to see what has been spent. */
  #settle(): void {
    if (!this.#settled) this.#out.op(Op.localGet, this.#gas).op(Op.globalSet, this.#layout.gasGlobal);
    this.#settled = true;
  }

  #call(opcode: number, index: number): void {
    const out = this.#out;
    if (opcode === Op.callIndirect) {
      this.#settle();
      out.op(Op.localSet, this.#firstScratch);
    }
    out.op(Op.localGet, this.#gas).op(Op.localGet, this.#stack);
    if (opcode === Op.call) out.op(Op.call, this.#layout.callee(index));
    else out.op(Op.localGet, this.#firstScratch).op(Op.callIndirect, this.#layout.meteredType(index)).byte(0);
    out.op(Op.localSet, this.#gas);
    this.#settled = false;
  }

  /** The intrinsics that take gas settle it too. */
  #callWithGas(intrinsic: number): void {
    this.#out.op(Op.localGet, this.#gas).op(Op.call, intrinsic).op(Op.localSet, this.#gas);
    this.#settled = true;
  }

  /** Ends the call. The gas to report is on the operand stack. */
  #fail(fault: number): void {
    this.#out.i32(fault).op(Op.call, this.#layout.intrinsic("fail")).byte(Op.unreachable);
  }

  #overflowIfBelow(floor: number): void {
    this.#out.i32(floor).byte(Op.i32LtS).byte(Op.if).byte(EMPTY_BLOCK).op(Op.localGet, this.#gas);
    this.#fail(Fault.stackOverflow);
    this.#out.byte(Op.end);
  }

  /** A branch, where a `select` would lengthen the chain of dependent operations that the result is part of. */
  #canonicaliseNan(single: boolean): void {
    const scratch = this.#firstScratch + (single ? 1 : 2);
    const out = this.#out
      .op(Op.localTee, scratch)
      .op(Op.localGet, scratch)
      .byte(single ? Op.f32Ne : Op.f64Ne);
    out
      .byte(Op.if)
      .byte(EMPTY_BLOCK)
      .raw(single ? CANONICAL_F32_NAN : CANONICAL_F64_NAN)
      .op(Op.localSet, scratch);
    out.byte(Op.end).op(Op.localGet, scratch);
  }

  #initMemory(segment: number): void {
    const out = this.#out;
    const init = (from: number): WasmWriter =>
      out
        .op(PREFIX_BYTE, Op.memoryInit - PREFIXED)
        .leb(from)
        .byte(0);
    this.#callWithGas(this.#layout.intrinsic("chargeBytes"));
    if (!this.#loadDroppedBit(segment)) {
      init(segment);
      return;
    }
    out
      .byte(Op.i64And)
      .byte(Op.i64Eqz)
      .byte(Op.if)
      .signed(this.#layout.typeIndex([I32, I32, I32], []));
    init(segment).byte(Op.else);
    init(this.#layout.emptySegment).byte(Op.end);
  }

  #dropData(segment: number): void {
    if (this.#loadDroppedBit(segment))
      this.#out.byte(Op.i64Or).op(Op.globalSet, this.#droppedGlobal(segment));
  }

  /** Pushes a passive segment's global and mask. An active segment has none: instantiation drops it for good. */
  #loadDroppedBit(segment: number): boolean {
    if (itemAt(this.#layout.module.data, segment).offset !== null) return false;
    this.#out.op(Op.globalGet, this.#droppedGlobal(segment)).i64(2 ** (segment % SEGMENTS_PER_GLOBAL));
    return true;
  }

  #droppedGlobal(segment: number): number {
    return this.#layout.firstDroppedGlobal + Math.floor(segment / SEGMENTS_PER_GLOBAL);
  }
}
