/** Traces a module's instructions to their AssemblyScript source. */
import { decodedMappings, TraceMap } from "@jridgewell/trace-mapping";
import { ROOT_FILE } from "../../../compiler/back-ends/assemblyscript-sources.ts";
import type { ValidFunction } from "../../../runtime/sandbox/wasm/validate-function.ts";
import type { SourceLine } from "./probe.ts";

/** Where one instruction came from. */
export interface Origin {
  /** As the compiler names it, or empty. */
  readonly source: string;
  /** Null in libraries and generated code. */
  readonly line: SourceLine | null;
  /** Set where the instruction is part of the refusing itself, and not of a condition or a reason. */
  readonly refusal: SourceLine | null;
}

/** A `require`, `reject`, `assert` or `throw`, by offsets in its file. */
interface Rule {
  readonly start: number;
  readonly end: number;
  readonly place: SourceLine;
  /** From 1. */
  readonly column: number;
}

interface AuthorFile {
  readonly lineStarts: readonly number[];
  readonly rules: readonly Rule[];
}

interface Mapping extends Origin {
  /** The rule whose text the instruction is anywhere inside. */
  readonly within: Rule | undefined;
}

const UNKNOWN: Mapping = { source: "", line: null, refusal: null, within: undefined };
const REFUSING_LIBRARY = /^~lib\/indenture\/assembly\/(?:report|abort)\.ts$/;
/** The standard library and the ABI, parts of which are inlined between a reason and its refusal. */
const SERVING_LIBRARY = /^~lib\/(?!indenture\/assembly\/(?!abi\.ts))/;
const GENERATED = "// Generated from indenture.yaml";
const NOT_CODE = /\/\/.*|\/\*[\s\S]*?\*\/|(["'`])(?:\\[\s\S]|(?!\1)[^\\])*\1/g;
const RULE_START = /(?<![\w$.]|function\s+)(?:require|reject|assert|throw\s+new\s+\w+)\s*\(/g;

/** Gives the origin of each instruction of a function. Its body must be a view of `code`, as the decoder's are. */
export function originFinder(code: Uint8Array, sourceMap: string | null): (of: ValidFunction) => Origin[] {
  const mappings = sourceMap === null ? new Map<number, Mapping>() : mappingsByOffset(sourceMap);
  return ({ body, offsets, immediates }) => {
    let current = UNKNOWN;
    let caller = UNKNOWN;
    return offsets.map((offset, position) => {
      current = mappings.get(body.byteOffset - code.byteOffset + offset) ?? current;
      // An inlined `require` or `reject` maps to the library, and follows its arguments.
      if (REFUSING_LIBRARY.test(current.source)) return { ...current, refusal: caller.within?.place ?? null };
      if (current !== UNKNOWN && !SERVING_LIBRARY.test(current.source)) caller = current;
      // `assert` and `throw` make a call that maps to nothing, but ends with their line and column as arguments.
      const rule = caller.within;
      const isAbort =
        immediates[position - 2] === rule?.place.line && immediates[position - 1] === rule?.column;
      return rule !== undefined && isAbort ? { ...current, refusal: rule.place } : current;
    });
  };
}

/** A module's map has one line, whose columns are offsets in the module. */
function mappingsByOffset(sourceMap: string): Map<number, Mapping> {
  const map = new TraceMap(sourceMap);
  const files = map.sources.map((source, index) =>
    authorFile(source ?? "", map.sourcesContent?.[index] ?? ""),
  );
  const mappings = new Map<number, Mapping>();
  for (const [offset, index = -1, row = 0, column = 0] of decodedMappings(map)[0] ?? []) {
    const source = map.sources[index] ?? "";
    const file = files[index];
    if (file === undefined) {
      mappings.set(offset, source === "" ? UNKNOWN : { ...UNKNOWN, source });
      continue;
    }
    const at = (file.lineStarts[row] ?? 0) + column;
    const rule = file.rules.findLast(({ start, end }) => start <= at && at < end);
    const line = { file: source, line: row + 1 };
    mappings.set(offset, { source, line, within: rule, refusal: rule?.start === at ? rule.place : null });
  }
  return mappings;
}

function authorFile(source: string, text: string): AuthorFile | undefined {
  if (source.startsWith("~lib/") || source === ROOT_FILE || text.startsWith(GENERATED)) return undefined;
  const lineStarts = [0, ...Array.from(text.matchAll(/\n/g), ({ index }) => index + 1)];
  const code = text.replace(NOT_CODE, (skipped) => " ".repeat(skipped.length));
  const rules = Array.from(code.matchAll(RULE_START), ({ index: start, 0: opening }) => {
    const row = lineStarts.findLastIndex((lineStart) => lineStart <= start);
    const end = endOfArguments(code, start + opening.length);
    return { start, end, place: { file: source, line: row + 1 }, column: start - (lineStarts[row] ?? 0) + 1 };
  });
  return { lineStarts, rules };
}

function endOfArguments(code: string, start: number): number {
  let end = start;
  for (let depth = 1; depth > 0 && end < code.length; end++) {
    if (code[end] === "(") depth++;
    else if (code[end] === ")") depth--;
  }
  return end;
}
