import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { z } from "zod";
import { functionNames } from "../../runtime/sandbox/wasm/function-names.ts";
import type { WasmModule } from "../../runtime/sandbox/wasm/module.ts";

/** A place in a source file. Both numbers count from 1. */
export interface SourcePlace {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** The SDKs, AssemblyScript's library, and what the build writes. */
const NOT_THE_AUTHORS = /^(?:<indenture>\/|<stdin>$|~lib\/|indenture\.root\.ts$)|(?:^|\/)generated\.[jt]s$/;

const NAMED_MAP = z.object({ x_functions: z.array(z.string()).default([]) });

/** Whether a source map's file is one that the author wrote. */
export function isAuthors({ file }: SourcePlace): boolean {
  return !NOT_THE_AUTHORS.test(file);
}

/** Leads from built code back to its source. */
export class Sources {
  readonly #map: TraceMap | undefined;
  readonly #bodyNames: readonly string[];

  constructor(sourceMap: string | null) {
    // AssemblyScript gives a root that is no folder.
    this.#map = sourceMap === null ? undefined : new TraceMap({ ...JSON.parse(sourceMap), sourceRoot: "" });
    this.#bodyNames = NAMED_MAP.parse(JSON.parse(sourceMap ?? "{}")).x_functions;
  }

  get isMapped(): boolean {
    return this.#map !== undefined;
  }

  /** Of a line and column of a bundle, as QuickJS counts them. */
  ofScript(line: number, column: number): SourcePlace | undefined {
    if (this.#map === undefined || line < 1 || column < 1) return undefined;
    const found = originalPositionFor(this.#map, { line, column: column - 1 });
    if (found.source === null) return undefined;
    return { file: found.source.replace(/^\.\//, ""), line: found.line, column: found.column + 1 };
  }

  /** Of an offset in a module, before metering. */
  ofModule(offset: number): SourcePlace | undefined {
    return this.ofScript(1, offset + 1);
  }

  /** Gives the name of each function of a module, by its index. */
  namesIn(module: WasmModule): (index: number) => string {
    const own = functionNames(module);
    return (index) =>
      this.#bodyNames[index - module.imports.length]?.replace(/\\([0-9a-f]{2})/g, (_, hex: string) =>
        String.fromCharCode(Number.parseInt(hex, 16)),
      ) ??
      own.get(index) ??
      `function ${index}`;
  }
}
