import { log, reject } from "./report";

/**
 * Where `throw` and a failed `assert` end up. Those that an author wrote are refusals. Those that the language
 * raises, such as an index out of range or a `!` on null, mean that a check is missing: they log where they
 * happened and trap, so that tools can tell a bug from a decision.
 */
export function abort(message: string | null, fileName: string | null, line: u32, column: u32): void {
  const reason = message === null ? "an assertion failed" : message;
  const file = fileName === null ? "" : fileName;
  if (!isStandardLibrary(file) && !isFailedCast(reason)) reject(reason);
  log(`${reason} at ${file}:${line}:${column}`);
  unreachable();
}

/** Packages are under `~lib/` too, each in a folder of its own. */
function isStandardLibrary(file: string): bool {
  if (!file.startsWith("~lib/")) return false;
  return !file.includes("/", 5) || file.startsWith("~lib/rt/") || file.startsWith("~lib/util/");
}

/** The compiler writes these checks into the author's own file. */
function isFailedCast(reason: string): bool {
  return reason.startsWith("Unexpected 'null'") || reason === "invalid downcast";
}
