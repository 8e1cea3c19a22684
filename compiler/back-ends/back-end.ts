import type { Engine } from "../../runtime/attachments/manifest.ts";
import { readTextFile } from "../../runtime/documents/text.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { MIB } from "../../runtime/profile/limits.ts";

/** What each language's back end makes of a project. */
export interface CompiledCode {
  readonly engine: Engine;
  readonly code: Uint8Array;
  readonly sourceMap: string | null;
  readonly warnings: readonly string[];
}

export interface Diagnostic {
  readonly file: string;
  /** Both count from 1. */
  readonly position?: { readonly line: number; readonly column: number } | undefined;
  readonly message: string;
}

/** Of one input. Text and debugging sections make it many times larger than the code that comes of it. */
export const MAX_SOURCE_BYTES = 64 * MIB;
const SHOWN_ERRORS = 10;

const notebooks = new Set<Set<string>>();

/** Adds to `paths` every source that is read while `work` runs, by it or by a build beside it. */
export async function notingSources<T>(paths: Set<string>, work: () => Promise<T>): Promise<T> {
  notebooks.add(paths);
  try {
    return await work();
  } finally {
    notebooks.delete(paths);
  }
}

/** Source text with LF line ends and no byte-order mark, so that the editor leaves no trace in the build. */
export function readSource(path: string): string {
  for (const paths of notebooks) paths.add(path);
  return readTextFile(path, MAX_SOURCE_BYTES);
}

export function positionAt(text: string, offset: number): Diagnostic["position"] {
  const before = text.slice(0, offset);
  return { line: before.split("\n").length, column: offset - before.lastIndexOf("\n") };
}

export function formatDiagnostic({ file, position, message }: Diagnostic): string {
  return `${file}${position === undefined ? "" : `:${position.line}:${position.column}`}: ${message}`;
}

export function failBuild(errors: readonly Diagnostic[]): never {
  const lines = [...new Set(errors.map(formatDiagnostic))];
  const more = lines.length > SHOWN_ERRORS ? [`… and ${lines.length - SHOWN_ERRORS} more.`] : [];
  throw new IndentureError("BUILD_FAILED", [...lines.slice(0, SHOWN_ERRORS), ...more].join("\n"));
}
