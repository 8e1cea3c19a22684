import { statSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../runtime/package-root.ts";
import { type GeneratedModule, generatedModuleOf } from "../codegen/generated-module.ts";
import type { Project } from "../project/project-file.ts";
import { type Diagnostic, positionAt, readSource } from "./back-end.ts";

/** Exists only in memory. It runs the author's top level and exports the ABI, and nothing of the author's. */
export const ROOT_FILE = "indenture.root.ts";

const SDK_FILE = /(?:^|\/)node_modules\/indenture\/assembly\/(.+)$/;

interface Source {
  readonly file: string;
  readonly text: string;
}

/** All that the compiler may read. It knows each file by a relative name, so no folder reaches the module. */
export class AssemblySources {
  /** What `read` gave for each path. */
  readonly answers = new Map<string, string | null>();
  readonly #project: Project;
  readonly #generated: GeneratedModule | null;
  /** By the names that the compiler uses in its diagnostics. */
  readonly #read = new Map<string, Source>();

  constructor(project: Project) {
    this.#project = project;
    this.#generated = generatedModuleOf(project);
  }

  /** Null for anything but source, so that no `asconfig.json` can change the options. */
  read(requested: string): string | null {
    const text = this.#textOf(requested);
    this.answers.set(requested, text);
    return text;
  }

  #textOf(requested: string): string | null {
    const path = requested.replaceAll("\\", "/");
    if (path === ROOT_FILE) return this.#rootSource();
    const inSdk = SDK_FILE.exec(path)?.[1];
    const file = inSdk === undefined ? join(this.#project.folder, path) : packagePath("sdk/assembly", inSdk);
    const generated = file === this.#generated?.path ? this.#generated.text : undefined;
    if (generated === undefined && !(path.endsWith(".ts") && isFile(file))) return null;
    const text = generated ?? readSource(file);
    this.#read.set(path.replace(/^(?:.*\/)?node_modules\//, "~lib/"), { file, text });
    return text;
  }

  isGenerated(name: string): boolean {
    return this.#generated !== null && this.#read.get(name)?.file === this.#generated.path;
  }

  locate(name: string, offset: number): Omit<Diagnostic, "message"> | undefined {
    const source = this.#read.get(name);
    return source && { file: source.file, position: positionAt(source.text, offset) };
  }

  /** The first use of a name outside comments and strings, looking in the author's own files first. */
  find(pattern: RegExp): Omit<Diagnostic, "message"> | undefined {
    const names = [...this.#read.keys()].sort();
    for (const name of names) {
      const code = (this.#read.get(name)?.text ?? "").replace(
        /\/\/.*|\/\*[\s\S]*?\*\/|"(?:\\.|[^"\\\n])*"/g,
        (skipped) => " ".repeat(skipped.length),
      );
      const offset = code.search(pattern);
      if (offset >= 0) return this.locate(name, offset);
    }
    return undefined;
  }

  #rootSource(): string {
    return [
      'import "indenture/assembly/abort";',
      `import ${JSON.stringify(`./${this.#project.entry.replace(/\.ts$/, "")}`)};`,
      'export { verify, cabi_realloc } from "indenture/assembly/exports";',
    ].join("\n");
  }
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
