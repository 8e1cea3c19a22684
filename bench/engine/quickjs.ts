/** The JavaScript kernels, in the same QuickJS binary with and without metering. Each side keeps one context. */
import { getQuickJS } from "quickjs-emscripten";
import { GasMeter } from "../../runtime/profile/gas-meter.ts";
import { Host } from "../../runtime/sandbox/host.ts";
import { Instance } from "../../runtime/sandbox/instance.ts";
import { Context } from "../../runtime/sandbox/javascript/context.ts";
import { javascriptEngine } from "../../runtime/sandbox/javascript/engine.ts";
import { JAVASCRIPT_KERNELS, type Kernels } from "./kernels.ts";

const FILE_NAME = "kernels.js";

export async function plainQuickjs(): Promise<Kernels> {
  const context = (await getQuickJS()).newContext();
  context.unwrapResult(context.evalCode(JAVASCRIPT_KERNELS, FILE_NAME)).dispose();
  return (kernel, seed) => {
    using result = context.unwrapResult(context.evalCode(`${kernel}(${seed})`, FILE_NAME));
    return context.getNumber(result);
  };
}

export function meteredQuickjs(): Kernels {
  const engine = javascriptEngine();
  const instance = new Instance(engine.compiled);
  instance.restore(engine.snapshot);
  const context = new Context(instance, engine.context);
  const host = new Host(new GasMeter(Number.MAX_SAFE_INTEGER), null);
  const evaluate = (source: string): number =>
    instance.withHost(host, () => context.evaluate(Buffer.from(source), FILE_NAME, "script"));
  evaluate(JAVASCRIPT_KERNELS);
  // QuickJS keeps a small integer in the first word of its value.
  return (kernel, seed) => instance.bytesAt(evaluate(`${kernel}(${seed})`), 4).readInt32LE();
}
