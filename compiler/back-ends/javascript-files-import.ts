/** The module behind `files`. It is no part of what a contract may import by name. */
export const FILES_MODULE = "indenture/contract#files";

/** White space, a comment, or an import whose clause has no comment or string in it. */
const PREAMBLE = /\s+|\/\/.*|\/\*[\s\S]*?\*\/|import\b([\w$\s{},*]*)["']([^"'\n]*)["'];?/gy;
const SPECIFIER = /(?<=[{,]\s*)files(?:\s+as\s+([\w$]+))?\s*(?:,|(?=\}))/;

/**
 * esbuild drops the unused members of a namespace only where the module itself imports it with `* as`. So `files`
 * is blanked out of the imports at the top, and imported that way at the end, which moves no line or column. Any
 * other way to reach `files` works too, and bundles every reader.
 */
export function withFilesAsNamespace(source: string, library: string): string {
  for (const { 0: statement, 1: clause = "", 2: path, index } of source.matchAll(PREAMBLE)) {
    const found = path === library && !/^\s*type\b/.test(clause) ? SPECIFIER.exec(statement) : null;
    if (found === null) continue;
    const [specifier, name = "files"] = found;
    const start = index + found.index;
    const rest = source.slice(start + specifier.length);
    return `${source.slice(0, start)}${specifier.replace(/\S/g, " ")}${rest}\n;import * as ${name} from "${FILES_MODULE}";`;
  }
  return source;
}
