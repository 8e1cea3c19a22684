/**
 * The plainest meter that could work: ahead of every instruction, subtract its price from a global. It knows nothing
 * of runs, joins or registers, and never tests the gas. Its modules have a metered module's exports, so that the
 * sandbox can run them.
 */
import { PRICES } from "../../../runtime/profile/prices.ts";
import { intrinsics } from "../../../runtime/sandbox/metering/intrinsics.ts";
import { Layout, MeterExport } from "../../../runtime/sandbox/metering/layout.ts";
import { encodeModule } from "../../../runtime/sandbox/wasm/encode-module.ts";
import { ExternalKind, I32, I64 } from "../../../runtime/sandbox/wasm/module.ts";
import { classOf, Op } from "../../../runtime/sandbox/wasm/opcodes.ts";
import { validFunctions } from "../../../runtime/sandbox/wasm/validate-module.ts";
import { WasmReader } from "../../../runtime/sandbox/wasm/wasm-reader.ts";
import { WasmWriter } from "../../../runtime/sandbox/wasm/wasm-writer.ts";

const EXPORTED = ["save", "restore", "readGas", "writeGas"];
const zero = (type, constant) => ({ type, mutable: true, initializer: Uint8Array.of(constant, 0, Op.end) });
const carried = (values = []) => (values.length > 1 ? values.length * PRICES.local : 0);

export function countedModule(module) {
  const layout = new Layout(module);
  const globals = [...module.globals, zero(I64, Op.i64Const), zero(I32, Op.i32Const), zero(I32, Op.i32Const)];
  const byName = intrinsics(layout, globals);
  const bodies = Array.from(validFunctions(module), (code) =>
    countedBody(code, module, layout.gasGlobal, globals.length - 1),
  );
  const added = [
    [MeterExport.gas, ExternalKind.global, layout.gasGlobal],
    [MeterExport.fault, ExternalKind.global, layout.faultGlobal],
    [MeterExport.memory, ExternalKind.memory, 0],
    ...EXPORTED.map((name, at) => [MeterExport[name], ExternalKind.function, module.functions.length + at]),
    ...(module.start === null ? [] : [[MeterExport.start, ExternalKind.function, module.start]]),
  ];
  return encodeModule({
    ...module,
    types: layout.types,
    functions: [...module.functions, ...EXPORTED.map((name) => byName[name].type)],
    bodies: [...bodies, ...EXPORTED.map((name) => byName[name].body)],
    globals,
    exports: [...module.exports, ...added.map(([name, kind, index]) => ({ name, kind, index }))],
    start: null,
  });
}

function countedBody({ body, opcodes, offsets, locals, type }, module, gas, scratch) {
  const out = new WasmWriter().raw(body.subarray(0, offsets[0]));
  const subtract = (push) => {
    out.op(Op.globalGet, gas);
    push();
    out.byte(Op.i64Sub).op(Op.globalSet, gas);
  };
  const pay = (price) => price > 0 && subtract(() => out.i64(price));
  const saved = () => out.op(Op.globalGet, scratch).byte(Op.i64ExtendI32U);
  const pages = () => out.op(Op.memorySize, 0).byte(Op.i64ExtendI32U);
  const blockTypes = [];

  pay(locals.length * PRICES.local + carried(type.results));
  for (const [position, opcode] of opcodes.entries()) {
    const instruction = body.subarray(offsets[position], offsets[position + 1]);
    pay(PRICES.instruction[classOf(opcode)]);
    if (classOf(opcode) === "bulk") {
      out.op(Op.globalSet, scratch).op(Op.globalGet, scratch);
      subtract(() => saved().i64(PRICES.bulkBytesPerGas).byte(Op.i64DivU));
    }
    if (opcode === Op.memoryGrow) out.op(Op.memorySize, 0).op(Op.globalSet, scratch);
    out.raw(instruction);
    if (opcode === Op.memoryGrow)
      subtract(() => pages() && saved().byte(Op.i64Sub).i64(PRICES.memoryPage).byte(Op.i64Mul));
    if ([Op.block, Op.loop, Op.if].includes(opcode))
      blockTypes.push(module.types[new WasmReader(instruction.subarray(1)).signed(33)]);
    if (opcode === Op.loop) pay(carried(blockTypes.at(-1)?.parameters));
    if (opcode === Op.end) pay(carried(blockTypes.pop()?.results));
  }
  return out.finish();
}
