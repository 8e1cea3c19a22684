import { meterModule } from "../../runtime/sandbox/metering/meter-module.ts";
import { decodeModule } from "../../runtime/sandbox/wasm/decode-module.ts";
import { ModuleRefusal, type RefusalReason } from "../../runtime/sandbox/wasm/refusal.ts";
import { MeteredInstance } from "./metered-instance.ts";

/** A module that did not become an instance. */
export type Unloaded = {
  readonly kind: "outside the profile" | "uninstantiable" | "unlinkable" | "broken";
  readonly reason: string;
};

export type Loaded = MeteredInstance | Unloaded;

/** The suite's host functions, which do nothing. Being WebAssembly, they have types that linking checks. */
export const SPECTEST = `(module
  (func (export "print"))
  (func (export "print_i32") (param i32))
  (func (export "print_i64") (param i64))
  (func (export "print_f32") (param f32))
  (func (export "print_f64") (param f64))
  (func (export "print_i32_f32") (param i32 f32))
  (func (export "print_f64_f64") (param f64 f64)))`;

const FOREIGN_IMPORT: RefusalReason = "an import outside contract.wit";

/** Why the validator or the rewriter refuses a module, if either does. */
export function refusalOf(bytes: Uint8Array): ModuleRefusal | undefined {
  try {
    meterModule(decodeModule(bytes));
    return undefined;
  } catch (error) {
    if (error instanceof ModuleRefusal) return error;
    throw error;
  }
}

/**
 * Joins a script's modules. A contract imports only the host's functions, but any imported function is rewritten
 * as those are, so all are linked. A module that imports a memory, table or global is outside the profile.
 */
export class Linker {
  readonly #registered = new Map<string, Loaded>();

  register(name: string, loaded: Loaded): void {
    this.#registered.set(name, loaded);
  }

  /** Does not run the start function. */
  load(bytes: Uint8Array): Loaded {
    try {
      return this.#link(bytes);
    } catch (error) {
      if (error instanceof WebAssembly.LinkError) return { kind: "unlinkable", reason: error.message };
      if (error instanceof ModuleRefusal) return classify(error, bytes);
      return { kind: "broken", reason: String(error) };
    }
  }

  /** Had it run, a module that is skipped could have changed whatever it imports from. */
  skip(bytes: Uint8Array, reason: string): void {
    for (const name of importsOf(bytes)?.map(({ module }) => module) ?? this.#registered.keys()) {
      const provider = this.#registered.get(name);
      if (provider instanceof MeteredInstance && name !== "spectest") provider.diverge(reason);
    }
  }

  #link(bytes: Uint8Array): Loaded {
    const original = decodeModule(bytes);
    const rewritten = new WebAssembly.Module(meterModule(original).bytes);
    if (original.memoryIsImported) return { kind: "outside the profile", reason: FOREIGN_IMPORT };
    const providers = new Map<string, MeteredInstance>();
    for (const { module } of original.imports) {
      const provider = this.#registered.get(module) ?? {
        kind: "unlinkable",
        reason: `no module "${module}"`,
      };
      if (!(provider instanceof MeteredInstance)) return provider;
      providers.set(module, provider);
    }
    const imports = Object.fromEntries([...providers].map(([name, { exports }]) => [name, exports]));
    return new MeteredInstance(original, new WebAssembly.Instance(rewritten, imports), [
      ...providers.values(),
    ]);
  }
}

function classify({ reason, message }: ModuleRefusal, bytes: Uint8Array): Unloaded {
  if (reason === "malformed" || reason === "invalid") return { kind: "broken", reason: message };
  if (reason !== "uninstantiable") return { kind: "outside the profile", reason };
  // Whether a segment fits an imported memory depends on the memory that is given, and not on its declared size.
  return importsOf(bytes)?.some(({ kind }) => kind === "memory")
    ? { kind: "outside the profile", reason: FOREIGN_IMPORT }
    : { kind: "uninstantiable", reason: message };
}

/** As the engine reads them, since our decoder stops at the first thing outside the profile. */
function importsOf(bytes: Uint8Array): { module: string; kind: string }[] | undefined {
  return WebAssembly.validate(bytes) ? WebAssembly.Module.imports(new WebAssembly.Module(bytes)) : undefined;
}
