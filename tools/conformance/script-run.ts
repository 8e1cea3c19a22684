import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { matches } from "./bits.ts";
import { Linker, type Loaded, refusalOf, SPECTEST } from "./linker.ts";
import { type Ending, MeteredInstance } from "./metered-instance.ts";
import { failed, type Outcome, PASSED, skipped } from "./outcome.ts";
import type { Command, Value } from "./script.ts";

const NO_MODULE: Loaded = { kind: "broken", reason: "there is no such module" };
const MEMORY_LIMIT = "over a limit";

/** Carries out one script's commands in order, on modules that have been validated and rewritten. */
export class ScriptRun {
  readonly #folder: string;
  readonly #linker = new Linker();
  /** By name. The latest is also under `undefined`. */
  readonly #modules = new Map<string | undefined, Loaded>();

  private constructor(folder: string) {
    this.#folder = folder;
  }

  /** `folder` holds the script's modules. */
  static async begin(folder: string): Promise<ScriptRun> {
    const run = new ScriptRun(folder);
    run.#linker.register("spectest", run.#linker.load(await parse(SPECTEST)));
    return run;
  }

  /** `register` claims nothing, so it has no outcome. */
  async execute(command: Command): Promise<Outcome | undefined> {
    switch (command.type) {
      case "register":
        this.#linker.register(command.as, this.#modules.get(command.name) ?? NO_MODULE);
        return undefined;
      case "module":
        return this.#define(command);
      case "assert_malformed":
      case "assert_invalid":
        return this.#expectRefusal(command);
      case "assert_unlinkable":
        return expectUnloaded(this.#linker.load(await this.#binary(command)), "unlinkable");
      case "assert_uninstantiable":
        return expectUnloaded(this.#instantiate(await this.#binary(command)), "uninstantiable");
      default:
        return this.#act(command);
    }
  }

  async #binary({ filename, module_type }: Command): Promise<Uint8Array> {
    const bytes = readFileSync(join(this.#folder, filename));
    if (module_type === "binary") return bytes;
    if (!isUtf8(bytes)) throw new SyntaxError("the text is not UTF-8");
    return parse(bytes.toString()).catch((error: unknown) => {
      throw new SyntaxError(String(error));
    });
  }

  async #define(command: Command): Promise<Outcome> {
    this.#modules.delete(undefined);
    const loaded = this.#instantiate(await this.#binary(command));
    this.#modules.set(undefined, loaded).set(command.name, loaded);
    if (loaded instanceof MeteredInstance) return PASSED;
    return loaded.kind === "outside the profile" ? skipped(loaded.reason) : failed(loaded.reason);
  }

  #instantiate(bytes: Uint8Array): Loaded {
    const loaded = this.#linker.load(bytes);
    if (!(loaded instanceof MeteredInstance)) {
      if (loaded.kind === "outside the profile") this.#linker.skip(bytes, loaded.reason);
      return loaded;
    }
    const { kind } = loaded.start();
    if (kind === "return") return loaded;
    if (kind === "outOfMemory") return { kind: "outside the profile", reason: MEMORY_LIMIT };
    const trapped = kind === "trap" || kind === "unreachable";
    return { kind: trapped ? "uninstantiable" : "broken", reason: `its start function ended in ${kind}` };
  }

  /** Text goes first through the parser that builds contracts from WAT, which may be the one to refuse it. */
  async #expectRefusal(command: Command): Promise<Outcome> {
    try {
      const refusal = refusalOf(await this.#binary(command));
      return refusal === undefined ? failed(`accepted, in spite of "${command.text}"`) : PASSED;
    } catch (error) {
      if (error instanceof SyntaxError) return PASSED;
      throw error;
    }
  }

  async #act(command: Command): Promise<Outcome> {
    if (command.action === undefined) return failed(`the command ${command.type} is unknown`);
    const target = this.#modules.get(command.action.module) ?? NO_MODULE;
    if (!(target instanceof MeteredInstance))
      return target.kind === "outside the profile"
        ? skipped(target.reason)
        : failed("its module did not load");
    if (target.divergence !== undefined) return skipped(target.divergence);
    const ending = await target.perform(command.action);
    if (ending.kind === "outOfMemory") {
      target.diverge(MEMORY_LIMIT);
      return skipped(MEMORY_LIMIT);
    }
    if (isAsExpected(ending, command)) return PASSED;
    const found = ending.kind === "return" ? describe(ending.values) : ending.kind;
    return failed(`expected ${command.text || describe(command.expected)}, found ${found}`);
  }
}

function expectUnloaded(loaded: Loaded, kind: "unlinkable" | "uninstantiable"): Outcome {
  if (loaded instanceof MeteredInstance) return failed(`it should be ${kind}, and was instantiated`);
  if (loaded.kind === "outside the profile") return skipped(loaded.reason);
  return loaded.kind === kind ? PASSED : failed(`it should be ${kind}, but: ${loaded.reason}`);
}

function isAsExpected(ending: Ending, { type, text, expected }: Command): boolean {
  switch (type) {
    case "action":
      return ending.kind === "return";
    case "assert_return":
      return (
        ending.kind === "return" &&
        ending.values.length === expected.length &&
        ending.values.every((value, index) => matches(value, expected[index]))
      );
    case "assert_trap":
      return ending.kind === (text.startsWith("unreachable") ? "unreachable" : "trap");
    case "assert_exhaustion":
      return ending.kind === "stackOverflow";
    default:
      return false;
  }
}

function describe(values: readonly Value[]): string {
  return `[${values.map(({ type, value }) => `${type} ${value}`).join(", ")}]`;
}
