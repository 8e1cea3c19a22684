import { quoted } from "../../errors.ts";
import { MODULE_LIMITS, SANDBOX_LIMITS } from "../../profile/limits.ts";
import { PRICES } from "../../profile/prices.ts";
import { encodeModule } from "../wasm/encode-module.ts";
import {
  type Export,
  ExternalKind,
  type Global,
  I32,
  I64,
  NULL_FUNCTION,
  type WasmModule,
} from "../wasm/module.ts";
import { classOf, OPCODE_COUNT, Op } from "../wasm/opcodes.ts";
import { ModuleRefusal } from "../wasm/refusal.ts";
import type { ValidFunction } from "../wasm/validate-function.ts";
import { validFunctions } from "../wasm/validate-module.ts";
import { type AddedFunction, exportEntry, importThunk, intrinsics } from "./intrinsics.ts";
import { INTRINSICS, Layout, MeterExport, RESERVED_PREFIX, type ShadowStack } from "./layout.ts";
import { meterFunction, type Observer } from "./meter-function.ts";

export interface MeteredModule {
  /** Plain WebAssembly with the original's imports and no others, so any engine can run it. */
  readonly bytes: Uint8Array;
  /** What the bytes encode. */
  readonly module: WasmModule;
  /** What compiling and instantiating cost, beyond the price of the original's bytes. */
  readonly loadGas: number;
  readonly initialPages: number;
  readonly tableElements: number;
}

const COMPILE_PRICES = Array.from({ length: OPCODE_COUNT }, (_, opcode) =>
  ["convert", "divide", "callIndirect"].includes(classOf(opcode))
    ? PRICES.load.checkedInstruction
    : PRICES.load.instruction,
);

const ZERO_I32: Global = { type: I32, mutable: true, initializer: Uint8Array.of(Op.i32Const, 0, Op.end) };
const ZERO_I64: Global = { type: I64, mutable: true, initializer: Uint8Array.of(Op.i64Const, 0, Op.end) };

/**
 * Validates each function of a decoded module, and only then rewrites it for gas, stack and NaNs. So the original
 * cannot name anything that the rewriting adds. Throws `ModuleRefusal`.
 */
export function meterModule(
  module: WasmModule,
  shadowStack?: ShadowStack,
  observe?: Observer,
): MeteredModule {
  const layout = new Layout(module, shadowStack);
  const { bodies, compileGas } = meterBodies(layout, observe);
  const globals = [
    ...module.globals,
    ZERO_I64,
    ZERO_I32,
    ...Array<Global>(layout.droppedGlobalCount).fill(ZERO_I64),
  ];
  const byName = intrinsics(layout, globals);
  const added = [
    ...INTRINSICS.map((name) => byName[name]),
    ...module.imports.map((_, index) => importThunk(layout, index)),
  ];
  const exports = meterExports(layout, (entry) => module.functions.length + added.push(entry) - 1);
  const functions = module.functions.map((type, index) =>
    index < module.imports.length ? type : layout.meteredType(type),
  );
  const data = [...module.data, { offset: null, bytes: new Uint8Array() }];

  const metered: WasmModule = {
    ...module,
    types: layout.types,
    functions: functions.concat(added.map(({ type }) => type)),
    bodies: bodies.concat(added.map(({ body }) => body)),
    table: module.table && { min: module.table.min, max: module.table.min },
    memory: module.memory && {
      min: module.memory.min,
      max: Math.min(module.memory.max ?? SANDBOX_LIMITS.memoryPages, SANDBOX_LIMITS.memoryPages),
    },
    globals,
    exports,
    start: null,
    elements: module.elements.map(({ offset, functions }) => ({
      offset,
      functions: functions.map((index) => (index === NULL_FUNCTION ? index : layout.callee(index))),
    })),
    data,
    dataCount: data.length,
  };
  const bytes = encodeModule(metered);
  checkMeteredSize(bytes.length);
  return {
    bytes,
    module: metered,
    loadGas: compileGas + loadGas(module, bytes.length),
    initialPages: module.memory?.min ?? 0,
    tableElements: module.table?.min ?? 0,
  };
}

function meterBodies(
  layout: Layout,
  observe: Observer | undefined,
): { bodies: Uint8Array[]; compileGas: number } {
  const bodies: Uint8Array[] = [];
  let compileGas = 0;
  let sizeBytes = 0;
  for (const code of validFunctions(layout.module)) {
    const body = meterFunction(code, layout, observe);
    bodies.push(body);
    compileGas += compileGasOf(code);
    sizeBytes += body.length;
    checkMeteredSize(sizeBytes);
  }
  return { bodies, compileGas };
}

function checkMeteredSize(sizeBytes: number): void {
  if (sizeBytes <= MODULE_LIMITS.meteredSizeBytes) return;
  throw new ModuleRefusal(
    "over a limit",
    "the module",
    `metering makes it larger than ${MODULE_LIMITS.meteredSizeBytes} bytes`,
  );
}

function meterExports(layout: Layout, add: (entry: AddedFunction) => number): Export[] {
  const { module } = layout;
  const reserved = module.exports.find(({ name }) => name.startsWith(RESERVED_PREFIX));
  if (reserved !== undefined) {
    throw new ModuleRefusal(
      "uninstantiable",
      "the module",
      `the name of its export ${quoted(reserved.name)} is reserved`,
    );
  }
  const start =
    module.start === null
      ? []
      : [{ name: MeterExport.start, kind: ExternalKind.function, index: module.start }];
  const own = [...module.exports, ...start].map((item) =>
    item.kind === ExternalKind.function ? { ...item, index: add(exportEntry(layout, item.index)) } : item,
  );
  return [
    ...own,
    ...(module.memory === null ? [] : [{ name: MeterExport.memory, kind: ExternalKind.memory, index: 0 }]),
    { name: MeterExport.gas, kind: ExternalKind.global, index: layout.gasGlobal },
    { name: MeterExport.fault, kind: ExternalKind.global, index: layout.faultGlobal },
    ...(["save", "restore", "readGas", "writeGas"] as const).map((name) => ({
      name: MeterExport[name],
      kind: ExternalKind.function,
      index: layout.intrinsic(name),
    })),
  ];
}

function compileGasOf({ opcodes, locals, compileWork }: ValidFunction): number {
  let gas = (compileWork + locals.length) * PRICES.load.compileWork;
  for (const opcode of opcodes) gas += COMPILE_PRICES[opcode] ?? 0;
  return gas;
}

function loadGas(module: WasmModule, meteredBytes: number): number {
  const { load } = PRICES;
  const elements = module.elements.reduce(
    (sum, { functions }) => sum + functions.length,
    module.table?.min ?? 0,
  );
  return (
    meteredBytes * load.meteredByte +
    module.functions.length * load.function +
    (module.imports.length + module.exports.length) * load.boundary +
    module.types.length * load.type +
    elements * load.tableElement
  );
}
