/** Patterns for text, matched by RE2's algorithm in time that is linear in the text. */
import { createRequire } from "node:module";
import { LRUCache } from "lru-cache";
import type * as Re2 from "re2js";
import { IndentureError } from "../errors.ts";

const ESCAPE = String.raw`\\x\{[0-9A-Fa-f]*\}|\\[^]`;
const CLASS = String.raw`\[\^?\]?(?:\[:\^?[a-z]+:\]|\\[^]|[^\]])*\]?`;
const TOKEN = new RegExp(String.raw`${ESCAPE}|${CLASS}|\{(\d+)(?:,(\d*))?\}|\(\?:|\(\?s\)|\(\??|[^]`, "g");

/**
 * How large a pattern is once its repeats are written out: `[A-Z]{3}` counts the class three times. It is known
 * before anything is compiled, and so sets the price. Throws `VALUE_INVALID` for syntax that is not allowed: Unicode
 * classes and case folding would tie a verdict to one version of Unicode.
 */
export function patternSize(pattern: string): number {
  if (/\\[pPQ]/.test(pattern.replaceAll("\\\\", ""))) refuse("a pattern cannot use \\p, \\P or \\Q");
  const opened: number[] = [];
  let size = 1;
  let last = 0;
  for (const [token, min, max] of pattern.matchAll(TOKEN)) {
    if (token === "(?") refuse("a pattern cannot use flags other than (?s), named groups or look-around");
    if (token === "(?s)") continue;
    if (token === "(" || token === "(?:") opened.push(size);
    const before = size;
    if (min === undefined) size += 1;
    else size += (last + 1) * Math.max(Number(min), Number(max ?? 0), 1);
    if (token === ")") last = size - (opened.pop() ?? 0);
    else last = min !== undefined || "*+?".includes(token) ? last + size - before : 1;
  }
  return size;
}

function refuse(problem: string): never {
  throw new IndentureError("VALUE_INVALID", problem);
}

let library: typeof Re2 | undefined;

/** Whether the whole of a text matches. */
export type Matcher = (text: string) => boolean;

const compiled = new LRUCache<string, Matcher>({ max: 128 });

/** Undefined for a pattern that RE2 refuses. Most contracts have none, so the library is loaded at the first. */
export function compilePattern(pattern: string): Matcher | undefined {
  const known = compiled.get(pattern);
  if (known !== undefined) return known;
  const re2: typeof Re2 = library ?? createRequire(import.meta.url)("re2js");
  library = re2;
  try {
    const program = re2.RE2JS.compile(pattern);
    // Unlike `testExact`, this builds no automaton, which could grow to 8 MiB for each pattern.
    const matcher: Matcher = (text) => program.matcher(text).matches();
    compiled.set(pattern, matcher);
    return matcher;
  } catch (error) {
    if (error instanceof re2.RE2JSSyntaxException) return undefined;
    throw error;
  }
}
