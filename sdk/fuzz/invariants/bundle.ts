/** Makes one script of an invariant file and all that it imports, Node's own modules aside. */
import { existsSync } from "node:fs";
import { dirname, extname, join, relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build, type Message, type Plugin } from "esbuild";
import { formatDiagnostic, readSource } from "../../../compiler/back-ends/back-end.ts";
import { isBuildFailure } from "../../../compiler/back-ends/javascript.ts";
import { generatedModuleOf } from "../../../compiler/codegen/generated-module.ts";
import { loadProject, PROJECT_FILE } from "../../../compiler/project/project-file.ts";
import { IndentureError, itemAt } from "../../../runtime/errors.ts";
import { packagePath } from "../../../runtime/package-root.ts";

/** A CommonJS module. The paths in its source map are relative to the working folder. */
export interface Bundle {
  readonly code: string;
  readonly sourceMap: string;
}

/** Where "indenture/contract" comes from. */
export const LIBRARY_FOLDER = packagePath("sdk/contract");
/** Starts the name of a project's generated module in a source map. */
export const GENERATED = "generated";

const EXTENSIONS = [".ts", ".mts", ".cts", ".js", ".mjs", ".cjs"];

/** Refuses an invariant file. */
export function refuseInvariant(message: string): never {
  throw new IndentureError("INVARIANT_INVALID", message);
}

/** Throws `INVARIANT_INVALID` with the line, or as `readUserFile` does. */
export async function bundleInvariant(file: string): Promise<Bundle> {
  // A file that is missing or unreadable gets the usual words.
  readSource(file);
  if (!EXTENSIONS.includes(extname(file).toLowerCase()))
    refuseInvariant(`${file}: an invariant file's name ends in one of ${EXTENSIONS.join(", ")}.`);
  const describe = ({ text, location }: Message): string =>
    formatDiagnostic({
      file: location?.file ?? file,
      position: location ? { line: location.line, column: location.column + 1 } : undefined,
      message: text.startsWith("Top-level await") ? "An invariant file cannot await." : text,
    });
  const { outputFiles } = await build({
    entryPoints: [resolve(file)],
    absWorkingDir: process.cwd(),
    bundle: true,
    format: "cjs",
    platform: "node",
    target: "node20",
    banner: { js: '"use strict";' },
    define: { "import.meta.url": JSON.stringify(pathToFileURL(file).href) },
    tsconfigRaw: { compilerOptions: { useDefineForClassFields: true } },
    sourcemap: "external",
    sourcesContent: false,
    outfile: "invariant.bundle.js",
    write: false,
    logLevel: "silent",
    logOverride: { "import-is-undefined": "error" },
    plugins: [SOURCES],
  }).catch((error: unknown) => {
    if (!isBuildFailure(error)) throw error;
    return refuseInvariant(describe(itemAt(error.errors, 0)));
  });
  return { sourceMap: itemAt(outputFiles, 0).text, code: itemAt(outputFiles, 1).text };
}

const SOURCES: Plugin = {
  name: "indenture",
  setup(bundler) {
    bundler.onResolve({ filter: /^indenture\/contract$/ }, () => ({
      path: join(LIBRARY_FOLDER, "index.ts"),
    }));
    bundler.onResolve({ filter: /^\.(?:.*\/)generated(?:\.[jt]s)?$/ }, ({ path, resolveDir }) => {
      const wanted = join(resolveDir, dirname(path), "generated.ts");
      const text = generatedText(wanted);
      return text === undefined
        ? undefined
        : { path: relative(".", wanted), namespace: GENERATED, pluginData: text };
    });
    bundler.onLoad({ filter: /^/, namespace: GENERATED }, ({ pluginData }) => ({
      contents: pluginData,
      loader: "ts",
    }));
    // esbuild itself reads only UTF-8.
    bundler.onLoad({ filter: /\.[cmCM]?[jtJT][sS]$/, namespace: "file" }, ({ path }) => ({
      contents: readSource(path),
      loader: path.toLowerCase().endsWith("ts") ? "ts" : "js",
    }));
  },
};

/** A project's decoders in TypeScript, whatever the language of its contract. */
function generatedText(path: string): string | undefined {
  let folder = dirname(path);
  while (!existsSync(join(folder, PROJECT_FILE))) {
    if (dirname(folder) === folder) return undefined;
    folder = dirname(folder);
  }
  const module = generatedModuleOf({ ...loadProject(folder), language: "typescript" });
  return module?.path === path ? module.text : undefined;
}
