/** Each engine's program, with its calls reported to a tree. */
import { asBuffer } from "../../runtime/codec/bytes.ts";
import { C_STACK, engineModule, javascriptEngine } from "../../runtime/sandbox/javascript/engine.ts";
import { placeIn, type ScriptPlace } from "../../runtime/sandbox/javascript/frames.ts";
import { javascriptProgram, SOURCE_NAME } from "../../runtime/sandbox/javascript/javascript-program.ts";
import { Layout } from "../../runtime/sandbox/metering/layout.ts";
import { meterModule } from "../../runtime/sandbox/metering/meter-module.ts";
import type { Program } from "../../runtime/sandbox/program.ts";
import { decodeModule } from "../../runtime/sandbox/wasm/decode-module.ts";
import { wasmProgram } from "../../runtime/sandbox/wasm/wasm-program.ts";
import { bundleColumns } from "../trace/bundle-columns.ts";
import { isAuthors, type Sources } from "../trace/sources.ts";
import { withCallHooks } from "./call-hooks.ts";
import { CALL_STEP, type Callee, type CallTree } from "./call-tree.ts";

/** QuickJS's JS_CallInternal, which every call in a script goes through, and its parameter for the function. */
const INTERPRETER = { index: 221, parameter: 1 };
const OBJECT_TAG = -1n;

/** The prelude's functions that a script calls to reach the host. */
const HOST_CALLS =
  /^(?:reject|readFile|readAttached|listFiles|sha256|verifySignature|isFulfilledBy|log|encode|decode)$/;

/** Names as the AssemblyScript compiler gives them, with the path of the file in front. */
const LIBRARY_NAME = /^(?:start:)?(?:~|generated\/|indenture\.root)/;

export function profiledWasm(code: Uint8Array, sources: Sources, tree: CallTree): Program {
  const program = wasmProgram(code);
  const module = decodeModule(code);
  const layout = new Layout(module, undefined);
  const nameOf = sources.namesIn(module);
  const callees = new Map<number, Callee>();
  for (const index of module.functions.keys()) {
    const imported = module.imports[index];
    const name = imported?.name ?? nameOf(index);
    const kind = imported ? "host" : LIBRARY_NAME.test(name) ? "library" : "function";
    callees.set(layout.callee(index), { kind, name: name.replace(/~lib\/(?:indenture\/assembly\/)?/g, "") });
  }
  const watched = [...callees.keys()].map((index) => ({ index }));
  const hooked = withCallHooks(meterModule(module).module, watched, {
    enter: (index, gas) => tree.enter(callees.get(Number(index)), gas),
    leave: (gas) => tree.leave(gas),
  });
  return inPhases({ ...program, compile: () => ({ ...program.compile(), ...hooked }) }, tree);
}

export function profiledJavascript(code: Uint8Array, sources: Sources, tree: CallTree): Program {
  const engine = javascriptEngine();
  const calleeAt = scriptCallees(code, sources);
  const hooked = withCallHooks(meterModule(engineModule(), C_STACK).module, [INTERPRETER], {
    enter(value, gas, memory) {
      const object = Number(BigInt.asUintN(32, value));
      const bytes = asBuffer(new Uint8Array(memory.buffer));
      const place = value >> 32n === OBJECT_TAG ? placeIn(bytes, engine.context, object) : undefined;
      tree.enter(place && calleeAt(place), gas);
    },
    leave: (gas) => tree.leave(gas),
  });
  return inPhases(javascriptProgram(code, { ...engine, compiled: { ...engine.compiled, ...hooked } }), tree);
}

function scriptCallees(code: Uint8Array, sources: Sources): (place: ScriptPlace) => Callee | undefined {
  const columnOf = bundleColumns(code);
  const known = new Map<string, Callee>();
  const describe = ({ name, line, column }: ScriptPlace): Callee => {
    if (name === "<eval>") return { kind: "function", name: "top-level code" };
    const source = sources.ofScript(line, columnOf(line, column));
    const where = source
      ? `${source.file.replace(/^<indenture>.*\//, "")}:${source.line}`
      : `${line}:${column}`;
    return {
      kind: !source || isAuthors(source) ? "function" : "library",
      name: `${name || "<anonymous>"} (${where})`,
    };
  };
  return (place) => {
    const { file, name, line, column } = place;
    if (file !== SOURCE_NAME) return HOST_CALLS.test(name) ? { kind: "host", name } : undefined;
    const key = `${line} ${column} ${name}`;
    if (!known.has(key)) known.set(key, describe(place));
    return known.get(key);
  };
}

/** Sets starting and running apart. What is left to the contract's own step is the price of loading its code. */
function inPhases(program: Program, tree: CallTree): Program {
  return {
    ...program,
    start(first, host) {
      tree.enter({ kind: "step", name: "start-up" }, host.gas.remaining);
      const entry = program.start(first, host);
      tree.leave(host.gas.remaining);
      return (instance, contract, input) => {
        tree.enter({ kind: "step", name: CALL_STEP }, host.gas.remaining);
        entry(instance, contract, input);
      };
    },
  };
}
