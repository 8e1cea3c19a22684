import { join, relative } from "node:path";
import { CODE_PATHS } from "../../runtime/attachments/manifest.ts";
import { readAttachment } from "../../runtime/attachments/read-attachment.ts";
import { SOURCE_NAME } from "../../runtime/sandbox/javascript/javascript-program.ts";
import type { ContractTrace } from "../../runtime/verifier/verdict.ts";
import type { BuiltAttachment } from "../scenario/attachments.ts";
import { bundleColumns } from "./bundle-columns.ts";
import { isAuthors, type SourcePlace, Sources } from "./sources.ts";
import { wasmFrameReader } from "./wasm-frames.ts";

/** One call in progress. It has a name, a source, or both. */
export interface StackFrame {
  /** Null in AssemblyScript, where the optimiser merges functions and only the line can be trusted. */
  readonly name: string | null;
  /** The file is relative to the working folder. Null for WebAssembly that has no source map. */
  readonly source: SourcePlace | null;
}

type FrameReader = (trace: string) => StackFrame[];

const MAX_FRAMES = 12;
const SCRIPT_FRAME = /^ +at (?:(.*) \()?([^ ():]+):(\d{1,9}):(\d{1,9})\)?$/gm;

/** Gives a function that turns a verdict's trace into the author's own frames, innermost first. */
export function stackReader(
  attachments: readonly BuiltAttachment[],
): (trace: ContractTrace | undefined) => StackFrame[] {
  const readers = new Map<BuiltAttachment, FrameReader>();
  return (trace) => {
    const built = attachments.find(({ id }) => id === trace?.attachment);
    if (!trace?.text || built === undefined) return [];
    const read = readers.get(built) ?? frameReader(built);
    readers.set(built, read);
    const { folder } = built;
    return read(trace.text)
      .slice(0, MAX_FRAMES)
      .map(({ name, source }) => ({
        name,
        source:
          source && folder !== null ? { ...source, file: relative(".", join(folder, source.file)) } : source,
      }));
  };
}

function frameReader({ zip, sourceMap }: BuiltAttachment): FrameReader {
  const { manifest, files } = readAttachment(zip);
  const code = manifest?.engine && files.get(CODE_PATHS[manifest.engine]);
  if (!code) return () => [];
  const sources = new Sources(sourceMap);
  return manifest.engine === "wasm" ? wasmFrameReader(code, sources) : scriptFrameReader(code, sources);
}

function scriptFrameReader(code: Uint8Array, sources: Sources): FrameReader {
  const columnOf = bundleColumns(code);
  return (trace) =>
    [...trace.matchAll(SCRIPT_FRAME)].flatMap(([, name = "<anonymous>", file, lineText, columnText]) => {
      if (file !== SOURCE_NAME) return [];
      const line = Number(lineText);
      const column = columnOf(line, Number(columnText));
      const source = sources.isMapped ? sources.ofScript(line, column) : { file, line, column };
      return source !== undefined && isAuthors(source) ? [{ name, source }] : [];
    });
}
