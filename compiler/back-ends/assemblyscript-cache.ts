/** Spares loading and running the AssemblyScript compiler on sources that it has seen, in any folder. */
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { writeOutputFile } from "../../runtime/documents/output-file.ts";
import { toolchainDigest } from "../apps/build-cache.ts";
import type { Project } from "../project/project-file.ts";
import { AssemblySources } from "./assemblyscript-sources.ts";
import type { CompiledCode } from "./back-end.ts";

const ENTRY = z.object({
  /** Every path that the compiler asked for, found or not. */
  requests: z.array(z.string()),
  code: z.base64(),
  sourceMap: z.string().nullable(),
});

/** Compiles, unless the folder `cache` holds what came of the same sources and compiler. */
export async function compileCached(project: Project, cache: string | undefined): Promise<CompiledCode> {
  const sources = new AssemblySources(project);
  const compile = async (): Promise<CompiledCode> =>
    (await import("./assemblyscript.ts")).compileAssemblyScript(project, sources);
  if (!cache) return compile();
  const entryText = new AssemblySources(project).read(project.entry);
  const shelf = join(cache, digestOf([toolchainDigest(), project.entry, entryText]));
  const found = find(shelf, project);
  if (found !== undefined) return found;
  const compiled = await compile();
  // A warning names the project's folder.
  if (compiled.warnings.length > 0) return compiled;
  const entry = {
    requests: [...sources.answers.keys()],
    code: Buffer.from(compiled.code).toString("base64"),
    sourceMap: compiled.sourceMap,
  };
  writeOutputFile(join(shelf, nameOf(sources, entry)), JSON.stringify(entry));
  return compiled;
}

function find(shelf: string, project: Project): CompiledCode | undefined {
  for (const name of orMiss(() => readdirSync(shelf)) ?? []) {
    const entry = orMiss(() => ENTRY.parse(JSON.parse(readFileSync(join(shelf, name), "utf8"))));
    if (entry === undefined) continue;
    const sources = new AssemblySources(project);
    orMiss(() => entry.requests.map((path) => sources.read(path)));
    if (name === nameOf(sources, entry))
      return {
        engine: "wasm",
        code: Buffer.from(entry.code, "base64"),
        sourceMap: entry.sourceMap,
        warnings: [],
      };
  }
  return undefined;
}

/** Covers the output too, so that a damaged entry is a miss. */
function nameOf(sources: AssemblySources, { code, sourceMap }: z.output<typeof ENTRY>): string {
  return `${digestOf([...sources.answers, code, sourceMap])}.json`;
}

function digestOf(parts: readonly unknown[]): string {
  return createHash("sha256").update(JSON.stringify(parts)).digest("hex");
}

function orMiss<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
