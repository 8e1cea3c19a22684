/** Runs the same rewritten bytes on V8 and on Wasmtime. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import wizer from "@bytecodealliance/wizer";
import { MeterExport } from "../../runtime/sandbox/metering/layout.ts";
import { meterModule } from "../../runtime/sandbox/metering/meter-module.ts";
import { decodeModule } from "../../runtime/sandbox/wasm/decode-module.ts";
import { encodeModule } from "../../runtime/sandbox/wasm/encode-module.ts";
import { ExternalKind, I32, I64 } from "../../runtime/sandbox/wasm/module.ts";
import { Op } from "../../runtime/sandbox/wasm/opcodes.ts";
import { WasmWriter } from "../../runtime/sandbox/wasm/wasm-writer.ts";

/** The module's own code ended the run: for gas, for the stack, for memory, or by `unreachable`. */
export const STOPPED = "stopped";
/** The engine ended the run, as for a division by zero. */
const TRAPPED = "trapped";

/**
 * Rewrites a program, and appends `drive`, which sets the gas, calls `run`, and gives its result and the gas that is
 * left. It must be inside the module, because Wizer lets no other module import the gas.
 */
export function meterWithDriver(original: Uint8Array): Uint8Array {
  const module = decodeModule(meterModule(decodeModule(original)).bytes);
  const indexOf = (wanted: string): number => {
    const item = module.exports.find(({ name }) => name === wanted);
    if (item === undefined) throw new Error(`The program does not export ${wanted}.`);
    return item.index;
  };
  const gas = indexOf(MeterExport.gas);
  const body = new WasmWriter().byte(0).op(Op.localGet, 1).op(Op.globalSet, gas);
  body.op(Op.localGet, 0).op(Op.call, indexOf("run")).op(Op.globalGet, gas).byte(Op.end);
  module.exports.push({ name: "drive", kind: ExternalKind.function, index: module.functions.length });
  module.functions.push(module.types.length);
  module.types.push({ parameters: [I32, I64], results: [I64, I64] });
  module.bodies.push(body.finish());
  return encodeModule(module);
}

const returned = (result: unknown, gasLeft: unknown): string => `returned ${result} with ${gasLeft} gas left`;

export function runOnV8(program: Uint8Array, input: number, gas: number): string {
  const { drive } = new WebAssembly.Instance(new WebAssembly.Module(program)).exports;
  if (typeof drive !== "function") throw new Error("The program has no driver.");
  try {
    const [result, gasLeft] = drive(input, BigInt(gas));
    return returned(result, gasLeft);
  } catch (error) {
    if (!(error instanceof WebAssembly.RuntimeError)) throw error;
    return error.message.includes("unreachable") ? STOPPED : TRAPPED;
  }
}

/**
 * Wizer calls one function on Wasmtime, and writes out the module with its globals as they then stand. The program
 * is preloaded, so Wizer runs its bytes unchanged.
 */
export async function runOnWasmtime(program: Uint8Array, input: number, gas: number): Promise<string> {
  const recorder = await parse(`(module
    (import "program" "drive" (func $drive (param i32 i64) (result i64 i64)))
    (global $result (export "result") (mut i64) (i64.const 0))
    (global $gas (export "gas") (mut i64) (i64.const 0))
    (func (export "wizer.initialize")
      (call $drive (i32.const ${input}) (i64.const ${gas})) (global.set $gas) (global.set $result)))`);
  const folder = mkdtempSync(join(tmpdir(), "indenture-wasmtime-"));
  try {
    for (const [name, bytes] of Object.entries({ program, recorder }))
      writeFileSync(join(folder, `${name}.wasm`), bytes);
    const { status, stderr, error } = spawnSync(
      wizer,
      ["--preload=program=program.wasm", "-o", "out.wasm", "recorder.wasm"],
      { cwd: folder, encoding: "utf8", env: { XDG_CACHE_HOME: folder, HOME: folder } },
    );
    if (error !== undefined) throw error;
    if (status === 0) return readRecord(readFileSync(join(folder, "out.wasm")));
    const trap = /wasm trap: (.*)/.exec(stderr)?.[1];
    if (trap === undefined || trap.includes("stack exhausted")) return `failed: ${trap ?? stderr}`;
    return trap.includes("unreachable") ? STOPPED : TRAPPED;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function readRecord(bytes: Uint8Array): string {
  const imports = { program: { drive: (): void => undefined } };
  const { result, gas } = new WebAssembly.Instance(new WebAssembly.Module(bytes), imports).exports;
  if (!(result instanceof WebAssembly.Global && gas instanceof WebAssembly.Global))
    throw new Error("Wizer's output lacks the record.");
  return returned(result.value, gas.value);
}
