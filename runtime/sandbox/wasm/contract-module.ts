/** Holds a module to the canonical ABI of contract.wit. */
import { quoted } from "../../errors.ts";
import { entryOf } from "../../values/value.ts";
import { type MeteredModule, meterModule } from "../metering/meter-module.ts";
import { decodeModule, typeOfFunction } from "./decode-module.ts";
import { describeType, ExternalKind, type WasmModule } from "./module.ts";
import { ModuleRefusal } from "./refusal.ts";

export const HOST_MODULE = "indenture:contract/host@1.0.0";

/** A list or string is a pointer and a length. A result that is more than one number goes through a last pointer. */
const HOST_TYPES = {
  reject: "(i32 i32) -> ()",
  "read-file": "(i32 i32 i32) -> ()",
  "read-attached": "(i32 i32 i32 i32) -> ()",
  "list-files": "(i32 i32 i32) -> ()",
  sha256: "(i32 i32 i32) -> ()",
  "verify-signature": "(i32 i32 i32 i32 i32 i32) -> (i32)",
  "is-fulfilled-by": "(i32 i32 i32 i32) -> (i32)",
  log: "(i32 i32) -> ()",
} as const;

export type HostFunctionName = keyof typeof HOST_TYPES;

const REQUIRED_EXPORTS = { verify: "(i32 i32 i32 i32) -> ()", cabi_realloc: "(i32 i32 i32 i32) -> (i32)" };

/** Where C and Rust toolchains put a library's constructors. It runs after the start function. */
export const INITIALIZE = "_initialize";

/** Throws `MODULE_REFUSED` unless the sandbox would load this module as a contract. */
export function checkContractModule(bytes: Uint8Array): void {
  meterContract(bytes);
}

export function meterContract(bytes: Uint8Array): MeteredModule {
  const module = decodeModule(bytes);
  checkImports(module);
  const metered = meterModule(module);
  checkExports(module);
  return metered;
}

function checkImports(module: WasmModule): void {
  const outside = (detail: string): ModuleRefusal =>
    new ModuleRefusal("an import outside contract.wit", "the module", detail);
  if (module.memoryIsImported) throw outside("its memory");
  for (const [index, imported] of module.imports.entries()) {
    const expected = imported.module === HOST_MODULE ? entryOf<string>(HOST_TYPES, imported.name) : undefined;
    if (expected === undefined) throw outside(`${quoted(imported.name)} from ${quoted(imported.module)}`);
    const found = describeType(typeOfFunction(module, index));
    if (found !== expected) throw outside(`${imported.name} as ${quoted(found)} instead of "${expected}"`);
  }
}

function checkExports(module: WasmModule): void {
  const find = (name: string, kind: number): number | undefined =>
    module.exports.find((item) => item.name === name && item.kind === kind)?.index;
  const unfit = (what: string): ModuleRefusal =>
    new ModuleRefusal("uninstantiable", "the module", `a contract must export ${what}, as contract.wit says`);
  if (find("memory", ExternalKind.memory) === undefined) throw unfit('its memory as "memory"');
  const optional = module.exports.some(({ name }) => name === INITIALIZE) ? { [INITIALIZE]: "() -> ()" } : {};
  for (const [name, expected] of Object.entries({ ...REQUIRED_EXPORTS, ...optional })) {
    const index = find(name, ExternalKind.function);
    if (index === undefined || describeType(typeOfFunction(module, index)) !== expected) {
      throw unfit(`a function "${name}" of type ${expected}`);
    }
  }
}
