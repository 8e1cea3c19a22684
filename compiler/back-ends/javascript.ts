import { join, resolve } from "node:path";
import { type BuildFailure, type BuildOptions, build, type Message } from "esbuild";
import { IndentureError, itemAt } from "../../runtime/errors.ts";
import { SANDBOX_LIMITS } from "../../runtime/profile/limits.ts";
import type { Project } from "../project/project-file.ts";
import { type CompiledCode, type Diagnostic, failBuild, formatDiagnostic } from "./back-end.ts";
import { asyncFunctionsIn } from "./javascript-async.ts";
import { NAMESPACE, SourcesPlugin } from "./javascript-sources.ts";

const OPTIONS = {
  bundle: true,
  format: "esm",
  platform: "neutral",
  mainFields: ["module", "main"],
  target: "es2023",
  supported: { "top-level-await": false },
  define: { "process.env.NODE_ENV": '"production"' },
  tsconfigRaw: { compilerOptions: { useDefineForClassFields: true } },
  // Every call pays for each byte of source. Names stay, for those who review the code or read its errors.
  minifyWhitespace: true,
  minifySyntax: true,
  legalComments: "none",
  charset: "utf8",
  sourcemap: "external",
  outfile: "contract.js",
  write: false,
  logLevel: "silent",
  logOverride: {
    "unsupported-dynamic-import": "error",
    "unsupported-require-call": "error",
    "import-is-undefined": "error",
  },
} as const satisfies BuildOptions;

/** Bundles the entry and all that it imports into one module, whose only export is the map of contracts. */
export async function compileJavaScript(project: Project): Promise<CompiledCode> {
  const sources = new SourcesPlugin(project);
  const describe = (message: Message): Diagnostic => diagnosticOf(message, project, sources);
  const folder = resolve(project.folder);
  const { outputFiles, warnings } = await build({
    ...OPTIONS,
    absWorkingDir: folder,
    stdin: {
      contents: `export { default } from ${JSON.stringify(`./${project.entry}`)};`,
      resolveDir: folder,
    },
    plugins: [sources.plugin],
  }).catch((error: unknown) => {
    if (!isBuildFailure(error)) throw error;
    const unreadable = error.errors.find(({ detail }) => detail instanceof IndentureError);
    if (unreadable !== undefined) throw unreadable.detail;
    return failBuild(error.errors.map(describe));
  });
  const [map, { contents: code, text }] = [itemAt(outputFiles, 0), itemAt(outputFiles, 1)];
  if (code.length > SANDBOX_LIMITS.javascriptSourceBytes) {
    throw new IndentureError(
      "MODULE_REFUSED",
      `The bundle takes ${code.length} bytes, and the limit is ${SANDBOX_LIMITS.javascriptSourceBytes}. ` +
        'Import less, or move data to "files" in indenture.yaml.',
    );
  }
  const sourceMap = withPlainSourceNames(map.text);
  const asyncFunctions = asyncFunctionsIn(text, sourceMap, project.folder);
  if (asyncFunctions.length > 0) failBuild(asyncFunctions);
  return {
    engine: "javascript",
    code,
    sourceMap,
    warnings: warnings.map(describe).map(formatDiagnostic),
  };
}

/** Whether esbuild threw this for errors in the source. */
export function isBuildFailure(error: unknown): error is BuildFailure {
  return error instanceof Error && "errors" in error && Array.isArray(error.errors);
}

function diagnosticOf(
  { text, location }: Message,
  { folder, entry }: Project,
  sources: SourcesPlugin,
): Diagnostic {
  const path = location === null ? undefined : sources.pathOf(location.file);
  const message = text.replaceAll(`"${NAMESPACE}:`, '"');
  if (location !== null && path !== undefined) {
    return {
      file: join(folder, path),
      position: { line: location.line, column: location.column + 1 },
      message,
    };
  }
  const lacksDefault = /^No matching export .* "default"$/.test(text);
  return {
    file: join(folder, entry),
    message: lacksDefault
      ? 'There is no default export. Write: export default { "demo.Iou": { verify(tx) { … } } };'
      : message,
  };
}

function withPlainSourceNames(sourceMap: string): string {
  const map: { sources: string[] } = JSON.parse(sourceMap);
  return JSON.stringify({ ...map, sources: map.sources.map((name) => name.replace(`${NAMESPACE}:`, "")) });
}
