import { join } from "node:path";
import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import type { Diagnostic } from "./back-end.ts";
import { nodesOf } from "./javascript-syntax.ts";

const MESSAGE =
  'A contract cannot use "async". Nothing would wait for the function, so an error in it would refuse nothing.';

/** The author's async functions in a bundle. A package's are let through, since it may never call them. */
export function asyncFunctionsIn(code: string, sourceMap: string, folder: string): Diagnostic[] {
  if (!code.includes("async")) return [];
  const map = new TraceMap(sourceMap);
  return nodesOf(code).flatMap((node) => {
    if (!("async" in node && node.async && node.loc)) return [];
    const { source, line, column } = originalPositionFor(map, node.loc.start);
    // The libraries and packages have names that start with "<".
    if (source === null || source.startsWith("<")) return [];
    return [{ file: join(folder, source), position: { line, column: column + 1 }, message: MESSAGE }];
  });
}
