/** Runs the author's invariant file, as their own trusted code: in this thread, with all of Node. */
import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import { inspect, types } from "node:util";
import { compileFunction } from "node:vm";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import type { AcceptedTransaction, Invariant } from "./accepted.ts";
import { bundleInvariant, GENERATED, LIBRARY_FOLDER, refuseInvariant } from "./bundle.ts";
import { contractHost, contractShape } from "./contract-shape.ts";

const SCRIPT_NAME = "indenture-invariant";
const FRAME = new RegExp(`${SCRIPT_NAME}:(\\d+):(\\d+)\\)?$`, "gm");
const MAX_MESSAGE_LENGTH = 2000;
const EXAMPLE = 'Write: export default function (tx) { if (…) throw new Error("why"); }';
const NOT_ASYNC =
  "an invariant cannot be async, nor a generator. It passes by returning, and fails by throwing.";

/** The invariant's message is `file:line: what it threw`. */
export async function loadAuthorInvariant(file: string): Promise<Invariant> {
  const { code, sourceMap } = await bundleInvariant(file);
  const map = new TraceMap(sourceMap);
  const describe = (thrown: unknown): string => `${placeOf(thrown, map) ?? file}: ${wordsOf(thrown)}`;
  let current: AcceptedTransaction | undefined;
  let exported: unknown;
  try {
    exported = evaluate(
      code,
      resolve(file),
      contractHost(() => current),
    );
  } catch (thrown) {
    refuseInvariant(`${describe(thrown)} (while the file was loading)`);
  }
  const check =
    typeof exported === "object" && exported !== null && "default" in exported ? exported.default : exported;
  if (typeof check !== "function")
    refuseInvariant(`${file}: its default export must be a function. ${EXAMPLE}`);
  if (types.isAsyncFunction(check) || types.isGeneratorFunction(check))
    refuseInvariant(`${file}: ${NOT_ASYNC}`);
  return (accepted) => {
    current = accepted;
    const transaction = contractShape(accepted);
    let result: unknown;
    try {
      result = check(transaction);
    } catch (thrown) {
      return describe(thrown);
    }
    return checkResult(result, file);
  };
}

function evaluate(code: string, path: string, host: unknown): unknown {
  const module: { exports: unknown } = { exports: {} };
  const scope = {
    module,
    exports: module.exports,
    require: createRequire(path),
    __filename: path,
    __dirname: dirname(path),
    __indenture: host,
  };
  compileFunction(code, Object.keys(scope), { filename: SCRIPT_NAME })(...Object.values(scope));
  return module.exports;
}

/** Either result would otherwise let every transaction pass, unnoticed. */
function checkResult(result: unknown, file: string): undefined {
  if (result === false)
    refuseInvariant(`${file}: the invariant returned false, but it must throw to fail. ${EXAMPLE}`);
  if (!types.isPromise(result)) return undefined;
  // Left alone, a rejection would end the process before the refusal is shown.
  result.catch(() => {});
  return refuseInvariant(`${file}: ${NOT_ASYNC}`);
}

function wordsOf(thrown: unknown): string {
  const { name, message } = types.isNativeError(thrown)
    ? thrown
    : { name: "Error", message: typeof thrown === "string" ? thrown : inspect(thrown) };
  const words = name === "Error" || name === "AssertionError" ? String(message) : `${name}: ${message}`;
  return words.trim().slice(0, MAX_MESSAGE_LENGTH).toWellFormed() || "the invariant threw, with no message";
}

/** The innermost frame in the author's own code. */
function placeOf(thrown: unknown, map: TraceMap): string | undefined {
  const stack = types.isNativeError(thrown) ? String(thrown.stack) : "";
  for (const [, row, column] of stack.matchAll(FRAME)) {
    const { source, line } = originalPositionFor(map, { line: Number(row), column: Number(column) - 1 });
    if (source === null || source.startsWith(`${GENERATED}:`)) continue;
    const path = decodeURIComponent(source);
    if (!resolve(path).startsWith(LIBRARY_FOLDER) && !path.includes("node_modules/"))
      return `${path}:${line}`;
  }
  return undefined;
}
