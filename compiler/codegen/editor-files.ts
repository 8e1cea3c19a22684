import { existsSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { APP_FILES } from "../../runtime/apps/built-app.ts";
import { packagePath } from "../../runtime/package-root.ts";
import { readSource } from "../back-ends/back-end.ts";
import { loadProject } from "../project/project-file.ts";
import { flowTypeFiles } from "./flow-types.ts";
import { type GeneratedModule, generatedModuleOf } from "./generated-module.ts";

/** A copy in the project lets `tsconfig.json` hold only relative paths, with nothing installed. */
const TYPES_FOLDER = ".indenture/types";

/** The libraries are not the author's to mend, and `tsc` misreads parts of AssemblyScript. */
const HEADER = "// @ts-nocheck: a copy for editors, written by `indenture generate`. A build ignores it.\n";

/** What editors and `tsc` need: `generated.ts`, and the libraries where `tsconfig.json` looks for a copy. */
export function editorFiles(folder: string): GeneratedModule[] {
  const project = loadProject(folder);
  const module = generatedModuleOf(project);
  const files = module === null ? [] : [module];
  const settings = join(folder, "tsconfig.json");
  if (!existsSync(settings) || !readSource(settings).includes(TYPES_FOLDER)) return files;

  const sources = libraryFiles("contract");
  if (existsSync(join(folder, APP_FILES.source))) sources.push(...flowTypeFiles());
  if (project.language === "assemblyscript") {
    const compiler = dirname(createRequire(import.meta.url).resolve("assemblyscript/package.json"));
    sources.push(...libraryFiles("assembly"), {
      from: join(compiler, "std/assembly/index.d.ts"),
      to: "assemblyscript.d.ts",
    });
  }
  return files.concat(
    sources.map(({ from, to }) => ({
      path: join(folder, TYPES_FOLDER, to),
      text: HEADER + readSource(from),
    })),
  );
}

function libraryFiles(library: string): { from: string; to: string }[] {
  return readdirSync(packagePath("sdk", library), { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".ts"))
    .map((path) => ({ from: packagePath("sdk", library, path), to: join(library, path) }));
}
