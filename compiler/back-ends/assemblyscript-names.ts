import type asc from "assemblyscript/asc";
import binaryen from "assemblyscript/binaryen";
import { Transform } from "assemblyscript/transform";

// The class is in one module of the package, and its usable type in another.
const Base: typeof asc.Transform = Transform;

/** Keeps the functions' names in the source map. In the module, every transaction would pay for them. */
export class FunctionNames extends Base {
  #module: binaryen.Module | undefined;

  override afterCompile(module: binaryen.Module): void {
    this.#module = module;
  }

  /** Adds `x_functions`, a name for each function body. The compiler must have optimised, and not yet returned. */
  addTo(sourceMap: string): string {
    const module = this.#module;
    if (module === undefined) return sourceMap;
    const names = Array.from({ length: module.getNumFunctions() }, (_, index) =>
      binaryen.getFunctionInfo(module.getFunctionByIndex(index)),
    )
      .filter(({ base }) => !base)
      .map(({ name }) => name);
    return JSON.stringify({ ...JSON.parse(sourceMap), x_functions: names });
  }
}
