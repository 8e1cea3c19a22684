import { basename, join } from "node:path";
import asc, { type DiagnosticMessage } from "assemblyscript/asc";
import { asBuffer } from "../../runtime/codec/bytes.ts";
import type { Project } from "../project/project-file.ts";
import { FunctionNames } from "./assemblyscript-names.ts";
import { type AssemblySources, ROOT_FILE } from "./assemblyscript-sources.ts";
import { type CompiledCode, type Diagnostic, failBuild, formatDiagnostic } from "./back-end.ts";

const MODULE_FILE = "contract.wasm";
const MAP_URL = "map";

/** The default features are those of the profile. Assertions stay, and top-level code is the start section. */
const ARGUMENTS = [
  ROOT_FILE,
  // Memory is reset after each call, so a collector would only cost gas.
  ["--runtime", "stub"],
  ["--optimizeLevel", "3"],
  ["--shrinkLevel", "0"],
  // An instance whose memory has grown cannot be reset, and must be made again.
  ["--initialMemory", "2"],
  ["--use", "abort=~lib/indenture/assembly/abort/abort"],
  ["--outFile", MODULE_FILE],
  ["--sourceMap", MAP_URL],
].flat();

const WARNING = 2;
const ERROR = 3;
/** "Property is always assigned". Which members of a recursive record need `!` depends on the order of compiling. */
const NEEDLESS_ASSERTION = 233;

const USE_LOG = 'Call log() from "indenture/assembly".';

/** The standard library's calls to a JavaScript host: each one's import, its spelling in source, and the remedy. */
const HOST_CALLS = [
  { name: /^seed$/, use: /\bMathf?\.random\b/, api: "Math.random", remedy: "Put the value in a command." },
  { name: /^crypto\./, use: /\bcrypto\./, api: "crypto", remedy: "Put the value in a command." },
  {
    name: /^Date\.now$/,
    use: /\bDate\.now\b/,
    api: "Date.now",
    remedy: "Use the transaction's time window.",
  },
  { name: /^performance\./, use: /\bperformance\./, api: "performance", remedy: "Use the time window." },
  { name: /^console\./, use: /\bconsole\./, api: "console", remedy: USE_LOG },
  { name: /^trace$/, use: /\btrace\s*\(/, api: "trace", remedy: USE_LOG },
  { name: /^process\./, use: /\bprocess\./, api: "process", remedy: "It sees only the transaction." },
];

export async function compileAssemblyScript(
  project: Project,
  sources: AssemblySources,
): Promise<CompiledCode> {
  const entry = { file: join(project.folder, project.entry) };
  const reported: DiagnosticMessage[] = [];
  const written = new Map<string, Uint8Array | string>();
  const names = new FunctionNames();
  const { error } = await asc.main([...ARGUMENTS, "--baseDir", project.folder], {
    readFile: (path) => sources.read(path),
    writeFile(path, contents) {
      written.set(basename(path), typeof contents === "string" ? names.addTo(contents) : contents);
    },
    transforms: [names],
    listFiles: () => [],
    reportDiagnostic(diagnostic) {
      const { code, range } = diagnostic;
      if (code !== NEEDLESS_ASSERTION || !sources.isGenerated(range?.source.normalizedPath ?? ""))
        reported.push(diagnostic);
    },
  });
  const diagnostics = (category: number): Diagnostic[] =>
    reported
      .filter((each) => each.category === category)
      .map(({ message, range, relatedRange }) => {
        const places = [range, relatedRange].map(
          (at) => at && sources.locate(at.source.normalizedPath, at.start),
        );
        return { ...(places.find(Boolean) ?? entry), message };
      });
  const [module, sourceMap] = [written.get(MODULE_FILE), written.get(MAP_URL)];
  if (error !== null || typeof module !== "object" || typeof sourceMap !== "string") {
    const errors = diagnostics(ERROR);
    return failBuild(
      errors.length > 0 ? errors : [{ ...entry, message: error?.message ?? "Nothing was compiled." }],
    );
  }
  refuseHostCalls(module, sources, entry);
  const warnings = diagnostics(WARNING).map(formatDiagnostic);
  return { engine: "wasm", code: withoutMapUrl(module), sourceMap, warnings };
}

/** Only the finished module shows which calls can be reached. The source is then searched for the line. */
function refuseHostCalls(module: Uint8Array, sources: AssemblySources, entry: { file: string }): void {
  const imports = WebAssembly.Module.imports(new WebAssembly.Module(module));
  const errors = HOST_CALLS.filter(({ name }) =>
    imports.some((each) => each.module === "env" && name.test(each.name)),
  ).map(({ use, api, remedy }) => ({
    ...(sources.find(use) ?? entry),
    message: `A contract cannot use ${api}. ${remedy}`,
  }));
  if (errors.length > 0) failBuild(errors);
}

/** The map does not travel with the module, so the custom section that points to it is cut out. */
function withoutMapUrl(module: Uint8Array): Uint8Array {
  const counted = (text: string): string => String.fromCharCode(text.length) + text;
  const section = `\0${counted(counted("sourceMappingURL") + counted(MAP_URL))}`;
  const start = module.length - section.length;
  return asBuffer(module).toString("latin1", start) === section ? module.subarray(0, start) : module;
}
