import { isUtf8 } from "node:buffer";
import { IndentureError } from "../../errors.ts";
import { KIB, PAGE_BYTES, SANDBOX_LIMITS } from "../../profile/limits.ts";
import { PRICES } from "../../profile/prices.ts";
import { QUICKJS } from "../../profile/quickjs.ts";
import type { Instance } from "../instance.ts";
import type { Entry, Program } from "../program.ts";
import { Context } from "./context.ts";
import { type JavascriptEngine, javascriptEngine } from "./engine.ts";
import { currentStack } from "./frames.ts";
import { serialize } from "./serialization.ts";

/** The name that the contract's source has in stack traces. */
export const SOURCE_NAME = "contract.js";

/** Free heap that each call starts with. A call that needs more grows the memory, and costs a new instance. */
const HEADROOM_BYTES = 128 * KIB;

/** Throws `MODULE_REFUSED`. */
export function javascriptProgram(
  source: Uint8Array,
  engine: JavascriptEngine = javascriptEngine(),
): Program {
  const limit = SANDBOX_LIMITS.javascriptSourceBytes;
  if (source.length > limit) {
    throw new IndentureError(
      "MODULE_REFUSED",
      `the source is over a limit: it has ${source.length} bytes, and the limit is ${limit}.`,
    );
  }
  if (!isUtf8(source)) throw new IndentureError("MODULE_REFUSED", "the source is not UTF-8.");
  // A copy, so that the cache does not keep the whole attachment alive.
  const own = Uint8Array.from(source);
  return {
    loadGas: PRICES.load.javascriptEngine + (engine.snapshot.memoryBytes / PAGE_BYTES) * PRICES.memoryPage,
    compiledBytes: own.length,
    compile: () => engine.compiled,
    start(instance, host) {
      instance.restore(engine.snapshot);
      return instance.withHost(host, () =>
        traced(engine, instance, () => runTopLevel(engine, instance, own)),
      );
    },
  };
}

function runTopLevel(engine: JavascriptEngine, first: Instance, source: Uint8Array): Entry {
  const loader = new Context(first, engine.context);
  const module = loader.evaluate(source, SOURCE_NAME, "module");
  if (loader.isException(module)) {
    loader.callFunction(engine.entry, [loader.thrown(module)]);
    refuseUnreadably(first);
  }
  const wanted = first.memory.readUInt32LE(QUICKJS.heapEndPointer) + HEADROOM_BYTES;
  first.growTo(Math.min(wanted, SANDBOX_LIMITS.memoryPages * PAGE_BYTES));

  return (instance, contract, input) => {
    const context = new Context(instance, engine.context);
    const parameters = [module, context.newString(contract), context.deserialize(input.encodedBy(serialize))];
    const result = traced(engine, instance, () => context.callFunction(engine.entry, parameters));
    if (!context.isTrue(result)) refuseUnreadably(instance);
  };
}

/** The prelude refuses through the host. It comes back only if putting the reason into words threw in its turn. */
function refuseUnreadably(instance: Instance): never {
  return instance.host.reject("it threw something that cannot be shown as text");
}

/** A refusal brings its own stack. Whatever else stops the engine leaves the script's frames in its memory. */
function traced<T>(engine: JavascriptEngine, instance: Instance, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (instance.host.isWatched && error instanceof IndentureError && error.code !== "CONTRACT_REJECTED")
      error.cause = currentStack(instance.memory, engine.context);
    throw error;
  }
}
