/**
 * Makes a module that is already metered report its calls. What is added is not metered, so gas is as it always is.
 * The hook sits in a new table slot, because a new import would renumber every function.
 */
import { itemAt } from "../../runtime/errors.ts";
import type { CompiledModule } from "../../runtime/sandbox/instance.ts";
import { MeterExport, RESERVED_PREFIX } from "../../runtime/sandbox/metering/layout.ts";
import { decodeModule, typeOfFunction } from "../../runtime/sandbox/wasm/decode-module.ts";
import { encodeModule } from "../../runtime/sandbox/wasm/encode-module.ts";
import {
  ExternalKind,
  I32,
  I64,
  MAGIC_AND_VERSION,
  type WasmModule,
} from "../../runtime/sandbox/wasm/module.ts";
import { Op } from "../../runtime/sandbox/wasm/opcodes.ts";
import { WasmWriter } from "../../runtime/sandbox/wasm/wasm-writer.ts";

export interface CallListener {
  /** `subject` is the function's index, or the parameter that was asked for. */
  enter(subject: bigint, remainingGas: number, memory: WebAssembly.Memory): void;
  leave(remainingGas: number): void;
}

/** A function to watch, and which i64 parameter to report in place of its index. */
export interface Watched {
  readonly index: number;
  readonly parameter?: number;
}

/** Whether entering, the subject, and the gas. No metered function has this type, so no contract can call the slot. */
const HOOK_TYPE = { parameters: [I32, I64, I64], results: [] } as const;
const TABLE_EXPORT = `${RESERVED_PREFIX}table`;

/** Compiles a metered module, with a listener on some of its functions. */
export function withCallHooks(
  metered: WasmModule,
  watched: readonly Watched[],
  listener: CallListener,
): Omit<CompiledModule, "imports"> {
  const slot = metered.table?.min ?? 0;
  const functions = [...metered.functions];
  const bodies = [...metered.bodies];
  for (const each of watched) {
    const body = each.index - metered.imports.length;
    bodies.push(itemAt(bodies, body));
    bodies[body] = wrapper(metered, each, functions.push(itemAt(functions, each.index)) - 1, slot);
  }
  const bytes = encodeModule({
    ...metered,
    types: [...metered.types, HOOK_TYPE],
    functions,
    bodies,
    table: { min: slot + 1, max: slot + 1 },
    exports: [...metered.exports, { name: TABLE_EXPORT, kind: ExternalKind.table, index: 0 }],
  });
  return {
    module: new WebAssembly.Module(bytes),
    onInstance({ [TABLE_EXPORT]: table, [MeterExport.memory]: memory }) {
      if (!(table instanceof WebAssembly.Table && memory instanceof WebAssembly.Memory))
        throw new Error("The module has no hooks.");
      const hook = (entering: number, subject: bigint, gas: bigint): void =>
        entering ? listener.enter(subject, Number(gas), memory) : listener.leave(Number(gas));
      table.set(slot, new WebAssembly.Instance(relay(), { hook: { hook } }).exports.hook);
    },
  };
}

/** Takes the function's place, and calls its body at a new index. */
function wrapper(
  metered: WasmModule,
  { index, parameter }: Watched,
  moved: number,
  slot: number,
): Uint8Array {
  const count = typeOfFunction(metered, index).parameters.length;
  const gas = count - 2;
  const out = new WasmWriter().byte(0).i32(1);
  const callHook = (): WasmWriter =>
    out.op(Op.localGet, gas).i32(slot).op(Op.callIndirect, metered.types.length).byte(0);
  if (parameter === undefined) out.i64(index);
  else out.op(Op.localGet, parameter);
  callHook();
  for (let local = 0; local < count; local++) out.op(Op.localGet, local);
  out.op(Op.call, moved).op(Op.localTee, gas).i32(0).i64(0);
  return callHook().byte(Op.end).finish();
}

/** A table holds only WebAssembly's functions. This module exports its import, which makes one of it. */
function relay(): WebAssembly.Module {
  return new WebAssembly.Module(
    encodeModule({
      ...decodeModule(Uint8Array.from(MAGIC_AND_VERSION)),
      types: [HOOK_TYPE],
      imports: [{ module: "hook", name: "hook" }],
      functions: [0],
      exports: [{ name: "hook", kind: ExternalKind.function, index: 0 }],
    }),
  );
}
