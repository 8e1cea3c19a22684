import { join } from "node:path";
import { CODE_PATHS, encodeManifest, MANIFEST_PATH, type Manifest } from "../runtime/attachments/manifest.ts";
import { type Hash, sha256 } from "../runtime/crypto/hash.ts";
import { checkContractModule } from "../runtime/sandbox/wasm/contract-module.ts";
import { type CompiledCode, failBuild } from "./back-ends/back-end.ts";
import { missingContracts } from "./missing-contracts.ts";
import { type PackOptions, packFiles } from "./pack.ts";
import { readDataFiles } from "./project/data-files.ts";
import { lineEndWarnings } from "./project/line-ends.ts";
import { loadProject, type Project } from "./project/project-file.ts";

/** A project, compiled and packed. */
export interface BuildResult {
  /** The attachment. */
  readonly zip: Uint8Array;
  readonly id: Hash;
  readonly manifest: Manifest;
  /** The code's source map, as JSON; null for ready-made WebAssembly. It is never in the zip. */
  readonly sourceMap: string | null;
  /** Each begins with its file and line. */
  readonly warnings: readonly string[];
}

/** What a build takes beside its project file. */
export interface BuildOptions extends Pick<PackOptions, "allowTypes"> {
  /** Compiles even if the folder named by `INDENTURE_BUILD_CACHE` has the result. */
  readonly fresh?: boolean;
}

/**
 * Compiles the project whose `indenture.yaml` is in a folder. The same sources give the same bytes, in any
 * folder. Throws `PROJECT_NOT_FOUND`, `PROJECT_INVALID`, `BUILD_FAILED`, `MODULE_REFUSED`, or as `packFiles` does.
 *
 * @example
 * const { zip, id } = await buildProject("./iou");
 */
export async function buildProject(
  folder: string,
  { allowTypes, fresh }: BuildOptions = {},
): Promise<BuildResult> {
  const project = loadProject(folder);
  const files = readDataFiles(project.files.map((path) => ({ path, diskPath: join(folder, path) })));
  const compiled = await compile(project, fresh ? undefined : process.env.INDENTURE_BUILD_CACHE);
  const { engine, code, sourceMap } = compiled;
  const warnings = [...compiled.warnings, ...lineEndWarnings(folder, files)];
  if (engine === "wasm") checkContractModule(code);
  if (project.language !== "wasm") checkImplemented(project, compiled);
  const manifest = { name: project.name, version: project.version, engine, contracts: project.contracts };
  files.set(MANIFEST_PATH, encodeManifest(manifest)).set(CODE_PATHS[engine], code);
  const zip = await packFiles(files, { allowTypes });
  return { zip, id: sha256(zip), manifest, sourceMap, warnings };
}

function checkImplemented({ folder, entry, contracts }: Project, compiled: CompiledCode): void {
  const errors = missingContracts(compiled, Object.keys(contracts)).map((name) => {
    const remedy =
      compiled.engine === "wasm"
        ? `Call contract("${name}", verify) at the top level`
        : `Add "${name}": { verify } to the default export`;
    const message = `indenture.yaml declares ${name}, but the code does not implement it. ${remedy}.`;
    return { file: join(folder, entry), message };
  });
  if (errors.length > 0) failBuild(errors);
}

/** Each back end brings a large compiler, so only the one that is needed is loaded. */
async function compile(project: Project, cache: string | undefined): Promise<CompiledCode> {
  switch (project.language) {
    case "typescript":
    case "javascript":
      return (await import("./back-ends/javascript.ts")).compileJavaScript(project);
    case "assemblyscript":
      return (await import("./back-ends/assemblyscript-cache.ts")).compileCached(project, cache);
    case "wasm":
      return (await import("./back-ends/wasm.ts")).compileWasm(project);
  }
}
