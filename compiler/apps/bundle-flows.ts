import { dirname, join, relative, resolve } from "node:path";
import { type BuildOptions, build, type Message, type Plugin } from "esbuild";
import { APP_FILES, FLOWS_MODULE } from "../../runtime/apps/built-app.ts";
import { itemAt, quoted } from "../../runtime/errors.ts";
import { packagePath } from "../../runtime/package-root.ts";
import { type Diagnostic, failBuild, formatDiagnostic, readSource } from "../back-ends/back-end.ts";
import { isBuildFailure } from "../back-ends/javascript.ts";
import type { Made } from "./build-cache.ts";

const OPTIONS = {
  bundle: true,
  format: "cjs",
  platform: "node",
  target: "node20.19",
  // Each node in a process calls the function, and so has the app's variables to itself.
  banner: {
    js: 'module.exports = function (require, module) { "use strict"; var exports = module.exports, __scriptUrl = require("node:url").pathToFileURL(__filename).href;',
  },
  footer: { js: "};" },
  define: { "import.meta.url": "__scriptUrl" },
  tsconfigRaw: { compilerOptions: { useDefineForClassFields: true } },
  charset: "utf8",
  sourcemap: "linked",
  sourcesContent: false,
  outfile: APP_FILES.script,
  metafile: true,
  write: false,
  logLevel: "silent",
  logOverride: { "import-is-undefined": "error" },
} as const satisfies BuildOptions;

const PLUGIN: Plugin = {
  name: "indenture",
  setup(bundler) {
    bundler.onResolve({ filter: /^indenture(?:\/|$)/ }, ({ path }) => {
      if (path === FLOWS_MODULE) return { external: true };
      if (path === "indenture/contract") return { path: packagePath("sdk/contract/index.ts") };
      const text = `An app may import "${FLOWS_MODULE}" and "indenture/contract", but not ${quoted(path)}.`;
      return { errors: [{ text }] };
    });
    // esbuild reads only UTF-8.
    bundler.onLoad({ filter: /\.(?:[cm]?[jt]s|json)$/ }, ({ path }) => ({
      contents: readSource(path),
      loader: path.endsWith("json") ? "json" : path.endsWith("ts") ? "ts" : "js",
    }));
  },
};

/** Bundles an app's entry with all that it imports, but for the flows' API. Its outputs are the script and its map. */
export async function bundleFlows(entry: string): Promise<Made> {
  const folder = resolve(dirname(entry));
  const describe = ({ text, location }: Message): Diagnostic =>
    location === null
      ? { file: entry, message: text }
      : {
          file: join(dirname(entry), relative(folder, resolve(folder, location.file))),
          position: { line: location.line, column: location.column + 1 },
          message: text,
        };
  const { outputFiles, warnings, metafile } = await build({
    ...OPTIONS,
    absWorkingDir: folder,
    entryPoints: [resolve(entry)],
    plugins: [PLUGIN],
  }).catch((error: unknown) => {
    if (!isBuildFailure(error)) throw error;
    return failBuild(error.errors.map(describe));
  });
  return {
    outputs: [itemAt(outputFiles, 1).contents, itemAt(outputFiles, 0).contents],
    warnings: warnings.map(describe).map(formatDiagnostic),
    inputs: Object.keys(metafile.inputs).map((path) => resolve(folder, path)),
  };
}
