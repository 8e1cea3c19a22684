import { MODULE_LIMITS } from "../../profile/limits.ts";
import type { WasmModule } from "./module.ts";
import { ModuleRefusal } from "./refusal.ts";
import { type ValidFunction, validateFunction } from "./validate-function.ts";

/**
 * Validates the bodies one by one, against the totals too. Only one is held at a time, because its instruction
 * lists take some thirty times its size. Throws `ModuleRefusal`.
 */
export function* validFunctions(module: WasmModule): Generator<ValidFunction> {
  let compileWork = 0;
  let locals = 0;
  for (let index = module.imports.length; index < module.functions.length; index++) {
    const valid = validateFunction(module, index, compileWork);
    compileWork += valid.compileWork;
    locals += valid.locals.length;
    if (locals > MODULE_LIMITS.totalLocals) {
      throw new ModuleRefusal(
        "over a limit",
        "the module",
        `it has more than ${MODULE_LIMITS.totalLocals} parameters and locals in all`,
      );
    }
    yield valid;
  }
}
