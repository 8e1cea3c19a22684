/** The functions that metering adds to a module. */
import { itemAt } from "../../errors.ts";
import { SANDBOX_LIMITS } from "../../profile/limits.ts";
import { PRICES } from "../../profile/prices.ts";
import { typeOfFunction } from "../wasm/decode-module.ts";
import { ADDRESSABLE_PAGES, F32, F64, type Global, I32, I64, type ValueType } from "../wasm/module.ts";
import { EMPTY_BLOCK, Op } from "../wasm/opcodes.ts";
import { WasmWriter } from "../wasm/wasm-writer.ts";
import { Fault, type Intrinsic, type Layout } from "./layout.ts";

export interface AddedFunction {
  readonly type: number;
  readonly body: Uint8Array;
}

/** A global, with its index. */
type Saved = readonly [index: number, global: Global];

/** Floats are saved as integers, because JavaScript may change a NaN's bits. */
const AS_BITS: Readonly<Record<ValueType, { type: ValueType; save: number[]; restore: number[] }>> = {
  [I32]: { type: I32, save: [], restore: [] },
  [I64]: { type: I64, save: [], restore: [] },
  [F32]: { type: I32, save: [Op.i32ReinterpretF32], restore: [Op.f32ReinterpretI32] },
  [F64]: { type: I64, save: [Op.i64ReinterpretF64], restore: [Op.f64ReinterpretI64] },
};

export function intrinsics(layout: Layout, globals: readonly Global[]): Record<Intrinsic, AddedFunction> {
  const saved = [...globals.entries()].filter(
    ([index, { mutable }]) => mutable && index !== layout.gasGlobal && index !== layout.faultGlobal,
  );
  return {
    fail: fail(layout),
    chargeBytes: chargeBytes(layout),
    grow: grow(layout),
    save: save(layout, saved),
    restore: restore(layout, saved),
    readGas: define(layout.typeIndex([], [F64]), (out) =>
      out.op(Op.globalGet, layout.gasGlobal).byte(Op.f64ConvertI64S),
    ),
    writeGas: define(layout.typeIndex([F64], []), (out) =>
      forward(out, 1).byte(Op.i64TruncF64S).op(Op.globalSet, layout.gasGlobal),
    ),
  };
}

/** Stands in for an import inside the module: it hands the gas to the host, and takes back what is left. */
export function importThunk(layout: Layout, index: number): AddedFunction {
  const gas = typeOfFunction(layout.module, index).parameters.length;
  return define(layout.meteredType(itemAt(layout.module.functions, index)), (out) => {
    settleAndTest(out.op(Op.localGet, gas), layout, gas);
    forward(out, gas).op(Op.call, index).op(Op.globalGet, layout.gasGlobal);
  });
}

/** Stands in for an export, with the original's type: it takes the gas from the global and puts it back. */
export function exportEntry(layout: Layout, index: number): AddedFunction {
  return define(itemAt(layout.module.functions, index), (out) => {
    forward(out, typeOfFunction(layout.module, index).parameters.length);
    out.op(Op.globalGet, layout.gasGlobal).i32(SANDBOX_LIMITS.stackWeight).op(Op.call, layout.callee(index));
    out.op(Op.globalSet, layout.gasGlobal).op(Op.globalGet, layout.gasGlobal);
    trapIfNegative(out);
  });
}

function define(type: number, write: (out: WasmWriter) => unknown): AddedFunction {
  const out = new WasmWriter().byte(0);
  write(out);
  return { type, body: out.byte(Op.end).finish() };
}

function forward(out: WasmWriter, count: number): WasmWriter {
  for (let index = 0; index < count; index++) out.op(Op.localGet, index);
  return out;
}

function trapIfNegative(out: WasmWriter): void {
  out.i64(0).byte(Op.i64LtS).byte(Op.if).byte(EMPTY_BLOCK).byte(Op.unreachable).byte(Op.end);
}

/** Takes the new gas from the operand stack into a local and the global, and traps if it has run out. */
function settleAndTest(out: WasmWriter, layout: Layout, gas: number): void {
  trapIfNegative(out.op(Op.localTee, gas).op(Op.globalSet, layout.gasGlobal).op(Op.localGet, gas));
}

/** `(gas, fault) -> ()`. It never returns. */
function fail(layout: Layout): AddedFunction {
  return define(layout.typeIndex([I64, I32], []), (out) =>
    forward(out, 2)
      .op(Op.globalSet, layout.faultGlobal)
      .op(Op.globalSet, layout.gasGlobal)
      .byte(Op.unreachable),
  );
}

/** `(size, gas) -> (size, gas)`, ahead of a bulk instruction. */
function chargeBytes(layout: Layout): AddedFunction {
  return define(layout.typeIndex([I32, I64], [I32, I64]), (out) => {
    out
      .op(Op.localGet, 1)
      .op(Op.localGet, 0)
      .byte(Op.i64ExtendI32U)
      .i64(PRICES.bulkBytesPerGas)
      .byte(Op.i64DivU);
    settleAndTest(out.byte(Op.i64Sub), layout, 1);
    forward(out, 2);
  });
}

/** `(pages, gas) -> (previous size, gas)`, in place of `memory.grow`. */
function grow(layout: Layout): AddedFunction {
  const { memory } = layout.module;
  return define(layout.typeIndex([I32, I64], [I32, I64]), (out) => {
    const requested = (): WasmWriter => out.op(Op.localGet, 0).byte(Op.i64ExtendI32U);
    const ifBeyond = (pages: number): WasmWriter => {
      requested().op(Op.memorySize, 0).byte(Op.i64ExtendI32U).byte(Op.i64Add);
      return out.i64(pages).byte(Op.i64GtU).byte(Op.if).byte(EMPTY_BLOCK);
    };
    const failWith = (fault: number): WasmWriter =>
      out.op(Op.localGet, 1).i32(fault).op(Op.call, layout.intrinsic("fail")).byte(Op.end);

    if (memory === null) return out.byte(Op.unreachable);
    settleAndTest(out.op(Op.localGet, 1), layout, 1);
    ifBeyond(memory.max ?? ADDRESSABLE_PAGES)
      .i32(-1)
      .op(Op.localGet, 1)
      .byte(Op.return)
      .byte(Op.end);
    ifBeyond(SANDBOX_LIMITS.memoryPages);
    failWith(Fault.outOfMemory);
    // Growing by nothing is a way to ask for the size, and would cost the engine a new buffer each time.
    requested().byte(Op.i64Eqz).byte(Op.if).byte(EMPTY_BLOCK);
    out.op(Op.memorySize, 0).op(Op.localGet, 1).byte(Op.return).byte(Op.end);
    out.op(Op.localGet, 1);
    settleAndTest(requested().i64(PRICES.memoryPage).byte(Op.i64Mul).byte(Op.i64Sub), layout, 1);
    out
      .op(Op.localGet, 0)
      .op(Op.memoryGrow, 0)
      .op(Op.localTee, 0)
      .i32(-1)
      .byte(Op.i32Eq)
      .byte(Op.if)
      .byte(EMPTY_BLOCK);
    failWith(Fault.memoryRefused);
    return forward(out, 2);
  });
}

function bitTypes(saved: readonly Saved[]): ValueType[] {
  return saved.map(([, { type }]) => AS_BITS[type].type);
}

function save(layout: Layout, saved: readonly Saved[]): AddedFunction {
  return define(layout.typeIndex([], bitTypes(saved)), (out) => {
    for (const [index, { type }] of saved) out.op(Op.globalGet, index).raw(AS_BITS[type].save);
  });
}

function restore(layout: Layout, saved: readonly Saved[]): AddedFunction {
  return define(layout.typeIndex(bitTypes(saved), []), (out) => {
    for (const [parameter, [index, { type }]] of saved.entries()) {
      out.op(Op.localGet, parameter).raw(AS_BITS[type].restore).op(Op.globalSet, index);
    }
    out.i32(Fault.none).op(Op.globalSet, layout.faultGlobal);
  });
}
