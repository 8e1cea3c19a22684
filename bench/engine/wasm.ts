/** The AssemblyScript kernels, compiled once, and run both with and without metering. */
import asc from "assemblyscript/asc";
import { GasMeter } from "../../runtime/profile/gas-meter.ts";
import { Host } from "../../runtime/sandbox/host.ts";
import { Instance } from "../../runtime/sandbox/instance.ts";
import { MeterExport } from "../../runtime/sandbox/metering/layout.ts";
import { meterModule } from "../../runtime/sandbox/metering/meter-module.ts";
import { decodeModule } from "../../runtime/sandbox/wasm/decode-module.ts";
import { ASSEMBLYSCRIPT_KERNELS } from "./kernels.ts";

/** Calls an export that takes and gives an i32. */
export type Exports = (name: string, argument: number) => number;

const IMPORTS = {
  env: {
    abort(): never {
      throw new Error("A kernel aborted.");
    },
  },
};

/** Optimised as `indenture build` does. */
export async function compileKernels(): Promise<Uint8Array> {
  const options = { runtime: "stub", optimizeLevel: 3, shrinkLevel: 0 };
  const { binary, stderr } = await asc.compileString(ASSEMBLYSCRIPT_KERNELS, options);
  if (!binary) throw new Error(`The kernels did not compile: ${stderr.toString()}`);
  return binary;
}

export function plainWasm(bytes: Uint8Array): Exports {
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes), IMPORTS);
  return (name, argument) => {
    const exported = exports[name];
    if (typeof exported !== "function") throw new Error(`The kernels have no function ${name}.`);
    return exported(argument);
  };
}

export function meteredWasm(bytes: Uint8Array): Exports {
  const module = new WebAssembly.Module(meterModule(decodeModule(bytes)).bytes);
  const instance = new Instance({ module, imports: IMPORTS });
  const host = new Host(new GasMeter(Number.MAX_SAFE_INTEGER), null);
  instance.withHost(host, () => instance.call(MeterExport.start));
  return (name, argument) => instance.withHost(host, () => instance.call(name, argument)) | 0;
}
