import { IndentureError } from "../runtime/errors.ts";
import { GasMeter } from "../runtime/profile/gas-meter.ts";
import { Halt } from "../runtime/sandbox/halt.ts";
import { Host } from "../runtime/sandbox/host.ts";
import { Instance } from "../runtime/sandbox/instance.ts";
import { javascriptProgram } from "../runtime/sandbox/javascript/javascript-program.ts";
import { ContractInput } from "../runtime/sandbox/program.ts";
import { wasmProgram } from "../runtime/sandbox/wasm/wasm-program.ts";
import type { CompiledCode } from "./back-ends/back-end.ts";

/** Top-level code that needs more is not waited for. */
const START_GAS = 200_000_000;
/** Enough to look a contract up, and little more: how its own code ends does not matter. */
const LOOKUP_GAS = 2_000_000;

/** How the JavaScript prelude and the AssemblyScript library refuse a name that they do not have. */
const NOT_FOUND =
  /^refused: (?:its default export has no verify function for it|the code does not register )/;

/** The end of a bundle whose default export is a plain list, as `{ "demo.Iou": { verify } }` is. */
const PLAIN_EXPORT = /[ ,](\w+)=\{((?:"[\w.]+":\{verify(?::\w+)?\},?)+)\};export\{\1 as default\};\s*$/;
const PLAIN_EXPORT_BYTES = 4096;

/**
 * The names that the code does not implement. Names can be computed, so this starts the code in the sandbox and
 * asks for each. Code that fails to start tells nothing, and the first transaction shows why.
 */
export function missingContracts({ engine, code }: CompiledCode, names: readonly string[]): string[] {
  if (engine === "javascript") {
    // Reading the usual spelling saves the half second that the JavaScript engine takes to load.
    const listed = PLAIN_EXPORT.exec(new TextDecoder().decode(code.subarray(-PLAIN_EXPORT_BYTES)))?.[2];
    if (names.every((name) => listed?.includes(`"${name}":`))) return [];
  }
  const program = engine === "wasm" ? wasmProgram(code) : javascriptProgram(code);
  const compiled = program.compile();
  let instance = new Instance(compiled);
  const missing: string[] = [];
  haltOf(() => {
    const entry = program.start(instance, new Host(new GasMeter(START_GAS), null));
    const snapshot = instance.snapshot();
    for (const name of names) {
      if (!instance.canRestore(snapshot)) instance = new Instance(compiled);
      instance.restore(snapshot);
      const host = new Host(new GasMeter(LOOKUP_GAS), null);
      const halt = haltOf(() =>
        instance.withHost(host, () => entry(instance, name, new ContractInput(null))),
      );
      if (halt !== undefined && NOT_FOUND.test(halt.message)) missing.push(name);
    }
  });
  return missing;
}

/** A RangeError is deep recursion on this thread's stack, which is smaller than a verifier's. */
function haltOf(run: () => void): Halt | undefined {
  try {
    run();
  } catch (error) {
    if (error instanceof Halt) return error;
    if (!(error instanceof IndentureError || error instanceof RangeError)) throw error;
  }
  return undefined;
}
