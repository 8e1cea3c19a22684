import { quoted } from "../../errors.ts";
import { ExternalKind, type WasmModule } from "./module.ts";
import { ModuleRefusal } from "./refusal.ts";
import { WasmReader } from "./wasm-reader.ts";

const FUNCTION_NAMES = 1;

/** Names from the name section, else from exports. A damaged name section does not make a module invalid. */
export function functionNames(module: WasmModule): Map<number, string> {
  const exported = module.exports.filter(({ kind }) => kind === ExternalKind.function);
  const names = new Map(exported.map(({ index, name }) => [index, name]));
  const reader = new WasmReader(module.names ?? new Uint8Array());
  try {
    while (!reader.done) {
      const id = reader.byte();
      const part = new WasmReader(reader.take(reader.u32()));
      if (id === FUNCTION_NAMES)
        part.vector(module.functions.length, "names", () => names.set(part.u32(), part.name()));
    }
  } catch (error) {
    if (!(error instanceof ModuleRefusal)) throw error;
  }
  return names;
}

export function describeFunction(module: WasmModule, index: number): string {
  const name = functionNames(module).get(index);
  return name === undefined ? `function ${index}` : `function ${index} (${quoted(name)})`;
}
