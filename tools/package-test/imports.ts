/** The package as a library. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { packagePath } from "../../runtime/package-root.ts";
import type { Install } from "./install.ts";
import { run, type Terminal } from "./terminal.ts";

const TARGETS = z.record(z.string(), z.unknown());
const MANIFEST = z.object({ exports: TARGETS, imports: TARGETS });
/** AssemblyScript and JSON, which must be there but are not for `import`. */
const NOT_JAVASCRIPT = ["indenture/assembly", "indenture/package.json"];

const COMPILER_OPTIONS = {
  target: "es2023",
  lib: ["es2023"],
  module: "nodenext",
  types: ["node"],
  strict: true,
  skipLibCheck: false,
  noEmit: true,
};

/** Loads every export, and finds the file of each of the package's own `#` imports. */
export async function loadSubpaths(terminal: Terminal, install: Install, major: number): Promise<string> {
  const { modules, internal } = subpathsOf(install);
  const script = `
    import { createRequire } from "node:module";
    if (!process.version.startsWith("v${major}.")) throw new Error("This is Node " + process.version);
    const { resolve } = createRequire(${JSON.stringify(join(install.root, "package.json"))});
    for (const name of ${JSON.stringify([...NOT_JAVASCRIPT, ...internal])}) resolve(name);
    for (const name of ${JSON.stringify(modules)})
      if (Object.keys(await import(name)).length === 0) throw new Error(name + " exports nothing.");`;
  await run({ ...terminal, folder: install.folder }, "node", "--input-type=module", "--eval", script);
  return `${modules.length} modules`;
}

/** Checks every export's declarations, and all that they reach, with nothing installed but the package. */
export async function checkTypes(install: Install): Promise<string> {
  const { folder } = install;
  const { modules } = subpathsOf(install);
  const lines = modules.map((name, index) => `export * as module${index} from "${name}";\n`);
  writeFileSync(join(folder, "imports.ts"), lines.join(""));
  const settings = { compilerOptions: COMPILER_OPTIONS, files: ["imports.ts"] };
  writeFileSync(join(folder, "tsconfig.imports.json"), JSON.stringify(settings));
  const tsc = packagePath("node_modules/.bin/tsc");
  await run({ folder, environment: process.env }, tsc, "-p", "tsconfig.imports.json");
  return `${modules.length} modules`;
}

function subpathsOf({ root }: Install): { modules: string[]; internal: string[] } {
  const { exports, imports } = MANIFEST.parse(JSON.parse(readFileSync(join(root, "package.json"), "utf8")));
  const names = Object.keys(exports).map((subpath) => `indenture${subpath.slice(1)}`);
  return { modules: names.filter((name) => !NOT_JAVASCRIPT.includes(name)), internal: Object.keys(imports) };
}
