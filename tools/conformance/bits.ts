/** Passes numbers in and out of a module as integers, because JavaScript may change a NaN's bits. */
import { parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import {
  type FunctionType,
  type Global,
  TYPE_NAMES,
  type ValueType,
} from "../../runtime/sandbox/wasm/module.ts";
import type { Value } from "./script.ts";

/** Calls a function, or reads a global. Arguments and results are unsigned bits. */
export type BitsFunction = (values: readonly Value[]) => Value[];

/** The sign aside, a canonical NaN has exactly these bits, and an arithmetic NaN has at least these. */
const QUIET_NAN: Readonly<Record<string, bigint>> = { f32: 0x7fc0_0000n, f64: 0x7ff8_0000_0000_0000n };

const adapters = new Map<string, WebAssembly.Module>();

const widthOf = (type: string): number => (type.endsWith("64") ? 64 : 32);
const integerOf = (type: string): string => `i${widthOf(type)}`;
const toBits = (type: string): string => (type in QUIET_NAN ? `${integerOf(type)}.reinterpret_${type}` : "");
const fromBits = (type: string): string =>
  type in QUIET_NAN ? `${type}.reinterpret_${integerOf(type)}` : "";
const namesOf = (types: readonly ValueType[]): string[] => types.map((type) => TYPE_NAMES[type]);

export function functionAsBits(target: unknown, type: FunctionType): Promise<BitsFunction> {
  const [parameters, results] = [namesOf(type.parameters), namesOf(type.results)];
  const imported = `(func (param ${parameters.join(" ")}) (result ${results.join(" ")}))`;
  return adapt(target, imported, "call 0", parameters, results);
}

export function globalAsBits(target: unknown, { type, mutable }: Global): Promise<BitsFunction> {
  const name = TYPE_NAMES[type];
  return adapt(target, `(global ${mutable ? `(mut ${name})` : name})`, "global.get 0", [], [name]);
}

async function adapt(
  target: unknown,
  imported: string,
  use: string,
  parameters: readonly string[],
  results: readonly string[],
): Promise<BitsFunction> {
  const module =
    adapters.get(imported) ??
    new WebAssembly.Module(await parse(adapterText(imported, use, parameters, results)));
  adapters.set(imported, module);
  const { run } = new WebAssembly.Instance(module, { test: { target } }).exports;
  if (typeof run !== "function") throw new Error("The adapter exports no function.");
  return (values) => {
    const integers = values.map(({ type, value }) =>
      widthOf(type) === 64 ? BigInt(String(value)) : Number(value),
    );
    const returned = [run(...integers)].flat();
    return results.map((type, index) => ({
      type,
      value: String(BigInt.asUintN(widthOf(type), BigInt(returned[index]))),
    }));
  };
}

function adapterText(
  imported: string,
  use: string,
  parameters: readonly string[],
  results: readonly string[],
): string {
  return `(module (import "test" "target" ${imported})
    (func (export "run") (param ${parameters.map(integerOf).join(" ")}) (result ${results.map(integerOf).join(" ")})
      ${results.map((type, index) => `(local $r${index} ${type})`).join(" ")}
      ${parameters.map((type, index) => `local.get ${index} ${fromBits(type)}`).join(" ")}
      ${use}
      ${results.map((_, index) => `local.set $r${results.length - 1 - index}`).join(" ")}
      ${results.map((type, index) => `local.get $r${index} ${toBits(type)}`).join(" ")}))`;
}

export function matches(found: Value, expected: Value | undefined): boolean {
  if (found.type !== expected?.type) return false;
  const bits = BigInt(String(found.value));
  const quiet = QUIET_NAN[found.type];
  if (expected.value === "nan:canonical") return BigInt.asUintN(widthOf(found.type) - 1, bits) === quiet;
  if (expected.value === "nan:arithmetic") return quiet !== undefined && (bits & quiet) === quiet;
  return bits === BigInt(String(expected.value));
}
