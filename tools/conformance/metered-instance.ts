import { itemAt } from "../../runtime/errors.ts";
import { Fault, MeterExport } from "../../runtime/sandbox/metering/layout.ts";
import { typeOfFunction } from "../../runtime/sandbox/wasm/decode-module.ts";
import { ExternalKind, type WasmModule } from "../../runtime/sandbox/wasm/module.ts";
import { functionAsBits, globalAsBits } from "./bits.ts";
import type { Action, Value } from "./script.ts";

/** More than any script needs, and yet an endless loop ends in seconds. */
const GAS_PER_ACTION = 10_000_000_000n;

export type Ending =
  | { readonly kind: "return"; readonly values: readonly Value[] }
  | { readonly kind: "trap" | "out of gas" | Exclude<keyof typeof Fault, "none"> };

const FAULTS = ["unreachable", "stackOverflow", "outOfMemory", "memoryRefused"] as const;

/** An instance of a rewritten module, as a script drives it. */
export class MeteredInstance {
  readonly exports: Record<string, unknown>;
  readonly #original: WasmModule;
  /** Itself, and every instance that a call into it can reach. Each has a meter of its own. */
  readonly #reachable: readonly MeteredInstance[];
  #divergence: string | undefined;

  constructor(original: WasmModule, instance: WebAssembly.Instance, providers: readonly MeteredInstance[]) {
    this.exports = instance.exports;
    this.#original = original;
    this.#reachable = [this, ...new Set(providers.flatMap((provider) => provider.#reachable))];
  }

  /** Why its state may no longer be what the script expects. */
  get divergence(): string | undefined {
    return this.#reachable.map((instance) => instance.#divergence).find((reason) => reason !== undefined);
  }

  /** Records that something which could have changed its state was skipped. */
  diverge(reason: string): void {
    for (const instance of this.#reachable) instance.#divergence ??= reason;
  }

  start(): Ending {
    const start = this.exports[MeterExport.start];
    return this.#run(() => {
      if (typeof start === "function") start();
      return [];
    });
  }

  async perform({ type, field, args }: Action): Promise<Ending> {
    const kind = type === "get" ? ExternalKind.global : ExternalKind.function;
    const index = this.#original.exports.find((item) => item.name === field && item.kind === kind)?.index;
    if (index === undefined) throw new Error(`the module does not export ${JSON.stringify(field)}`);
    const call = await (type === "get"
      ? globalAsBits(this.exports[field], itemAt(this.#original.globals, index))
      : functionAsBits(this.exports[field], typeOfFunction(this.#original, index)));
    return this.#run(() => call(args));
  }

  #run(work: () => Value[]): Ending {
    const gas = this.#globals(MeterExport.gas);
    const faults = this.#globals(MeterExport.fault);
    for (const global of gas) global.value = GAS_PER_ACTION;
    for (const global of faults) global.value = Fault.none;
    try {
      return { kind: "return", values: work() };
    } catch (error) {
      // The engine's own stack overflow is a RangeError. It is a failure, because our limit must come first.
      if (!(error instanceof WebAssembly.RuntimeError)) throw error;
      if (gas.some(({ value }) => Number(value) < 0)) return { kind: "out of gas" };
      return { kind: FAULTS.find((name) => faults.some(({ value }) => value === Fault[name])) ?? "trap" };
    }
  }

  #globals(name: string): WebAssembly.Global[] {
    return this.#reachable.map(({ exports }) => {
      const global = exports[name];
      if (!(global instanceof WebAssembly.Global)) throw new Error("the module is not metered");
      return global;
    });
  }
}
