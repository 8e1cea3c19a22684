import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { sha256 } from "../../crypto/hash.ts";
import { IndentureError } from "../../errors.ts";
import { packagePath } from "../../package-root.ts";
import { GasMeter } from "../../profile/gas-meter.ts";
import { PRELUDE } from "../../profile/javascript-prelude.ts";
import { KIB, PAGE_BYTES, SANDBOX_LIMITS } from "../../profile/limits.ts";
import { QUICKJS } from "../../profile/quickjs.ts";
import { Host } from "../host.ts";
import { type CompiledModule, Instance } from "../instance.ts";
import { MeterExport, type ShadowStack } from "../metering/layout.ts";
import type { Snapshot } from "../snapshot.ts";
import { decodeModule } from "../wasm/decode-module.ts";
import type { WasmModule } from "../wasm/module.ts";
import { Op } from "../wasm/opcodes.ts";
import { WasmWriter } from "../wasm/wasm-writer.ts";
import { Context } from "./context.ts";
import { engineImports } from "./imports.ts";

/** QuickJS, metered and with the prelude run, but with no contract yet. */
export interface JavascriptEngine {
  readonly compiled: CompiledModule;
  readonly snapshot: Snapshot;
  /** Pointers that hold in any instance restored from the snapshot: the context, and the prelude's way in. */
  readonly context: number;
  readonly entry: number;
}

/** A function that calls no other may use 128 bytes below the stack pointer without moving it. */
export const C_STACK: ShadowStack = { global: QUICKJS.stackPointerGlobal, floor: QUICKJS.dataEnd + KIB };

/** The heap starts right above the stack, which is cut down from the linker's 5 MiB. */
const STACK_TOP = C_STACK.floor + SANDBOX_LIMITS.javascriptStackBytes;

/** The build writes it, since metering the engine takes longer than all else that a thread does to start. */
export const METERED_ENGINE_PATH = packagePath("dist/runtime/sandbox/javascript/quickjs.wasm");

let engine: JavascriptEngine | undefined;

/** Made once in each thread. It is the same for every contract, so no transaction pays for it. */
export function javascriptEngine(): JavascriptEngine {
  engine ??= startEngine(readPinned(METERED_ENGINE_PATH, QUICKJS.meteredSha256));
  return engine;
}

/** The pinned binary, with a small memory of its own and with exhaustion that a script cannot catch. */
export function engineModule(): WasmModule {
  const path = createRequire(import.meta.url).resolve("@jitl/quickjs-wasmfile-release-sync/wasm");
  const module = decodeModule(readPinned(path, QUICKJS.sha256));
  const replace = (index: number, write: (body: WasmWriter) => WasmWriter): void => {
    module.bodies[index - module.imports.length] = write(new WasmWriter().byte(0))
      .byte(Op.unreachable)
      .byte(Op.end)
      .finish();
  };
  replace(QUICKJS.throwOutOfMemory, (body) => body.i32(SANDBOX_LIMITS.memoryPages).op(Op.memoryGrow, 0));
  replace(QUICKJS.throwStackOverflow, (body) => body.i32(0).op(Op.globalSet, C_STACK.global));
  return {
    ...module,
    memory: { min: Math.ceil(STACK_TOP / PAGE_BYTES), max: null },
    memoryIsImported: false,
  };
}

function readPinned(path: string, hash: string): Uint8Array {
  const bytes = existsSync(path) ? readFileSync(path) : undefined;
  if (bytes !== undefined && sha256(bytes) === hash) return bytes;
  throw new IndentureError(
    "VERIFIER_FAULT",
    "The installed QuickJS binary is not the one of profile 1. Reinstall Indenture.",
  );
}

export function startEngine(meteredBytes: Uint8Array): JavascriptEngine {
  const module = new WebAssembly.Module(meteredBytes);
  const names = WebAssembly.Module.imports(module).map(({ name }) => name);
  const compiled = { module, imports: { a: engineImports(names) } };
  const instance = new Instance(compiled);
  const { exports: api } = QUICKJS;
  return instance.withHost(new Host(new GasMeter(Number.MAX_SAFE_INTEGER), null), () => {
    instance.call(MeterExport.start);
    instance.call(api.setStackPointer, STACK_TOP);
    instance.memory.writeUInt32LE(STACK_TOP, QUICKJS.heapEndPointer);
    instance.call(api.constructors);
    const runtime = instance.call(api.newRuntime);
    // QuickJS's own stack check throws an error that a script could catch. The meter's check replaces it.
    instance.call(api.setMaxStackSize, runtime, 0);
    const pointer = instance.call(api.newContext, runtime, 0);
    const context = new Context(instance, pointer);
    const entry = context.callFunction(context.evaluate(Buffer.from(PRELUDE), "indenture", "script"), [
      context.newHostFunction(),
    ]);
    if (context.isException(entry)) throw new Error("The JavaScript prelude failed.");
    return { compiled, snapshot: instance.snapshot(), context: pointer, entry };
  });
}
