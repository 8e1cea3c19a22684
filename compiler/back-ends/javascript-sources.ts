import { existsSync, realpathSync } from "node:fs";
import { isBuiltin } from "node:module";
import { basename, dirname, extname, join, relative, sep } from "node:path";
import type { Loader, OnLoadResult, OnResolveArgs, OnResolveResult, Plugin, PluginBuild } from "esbuild";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import { packagePath } from "../../runtime/package-root.ts";
import { generatedModuleOf } from "../codegen/generated-module.ts";
import type { Project } from "../project/project-file.ts";
import { readSource } from "./back-end.ts";
import { FILES_MODULE, withFilesAsNamespace } from "./javascript-files-import.ts";

export const NAMESPACE = "source";
const SDK = "indenture/contract";

const LOADERS: Readonly<Record<string, Loader>> = {
  ".ts": "ts",
  ".mts": "ts",
  ".cts": "ts",
  ".js": "js",
  ".mjs": "js",
  ".cjs": "js",
  ".json": "json",
};

/** Marks a look-up that the plugin hands back to esbuild. */
const ON_DISK = Symbol("on disk");

/**
 * Gives esbuild each module under a name that is the same on every machine. Paths reach the bundle, in the
 * names of variables and wrappers, and for a file that it reads itself esbuild obeys the settings in every
 * folder above.
 */
export class SourcesPlugin {
  readonly #root: string;
  readonly #packageRoot = realpathSync(packagePath());
  readonly #diskPaths = new Map<string, string>();
  readonly #generated: { readonly diskPath: string; readonly text: string } | null;

  constructor(project: Project) {
    this.#root = realpathSync(project.folder);
    const module = generatedModuleOf(project);
    this.#generated = module && {
      diskPath: join(realpathSync(dirname(module.path)), basename(module.path)),
      text: module.text,
    };
  }

  readonly plugin: Plugin = {
    name: "indenture",
    setup: (build) => {
      build.onResolve({ filter: /^/ }, (request) =>
        request.pluginData === ON_DISK ? undefined : this.#resolve(build, request),
      );
      build.onLoad({ filter: /^/, namespace: NAMESPACE }, ({ path }) => this.#load(path));
      // Only an import with a pattern for a path, which esbuild expands by itself, arrives here.
      build.onLoad({ filter: /^/, namespace: "file" }, () =>
        refuse("An import's path must be a plain string."),
      );
    },
  };

  /** The path from the project's folder to a module that esbuild names in a message. */
  pathOf(name: string): string | undefined {
    const diskPath = this.#diskPaths.get(name.replace(`${NAMESPACE}:`, ""));
    return diskPath === undefined ? undefined : relative(this.#root, diskPath);
  }

  async #resolve(
    build: PluginBuild,
    { path, kind, importer, resolveDir }: OnResolveArgs,
  ): Promise<OnResolveResult> {
    if (path === SDK) return this.#sdkModule(join(this.#packageRoot, "sdk/contract/index.ts"));
    if (path === FILES_MODULE) return this.#sdkModule(join(this.#packageRoot, "sdk/contract/files.ts"));
    if (/^indenture(?:\/|$)/.test(path))
      return refuse(`A contract may import "${SDK}", but not ${quoted(path)}.`);
    const asSource = join(resolveDir, `${path.replace(/\.[jt]s$/, "")}.ts`);
    if (path.startsWith(".") && asSource === this.#generated?.diskPath)
      return this.#module(portable(relative(this.#root, asSource)), asSource);
    const found = await build.resolve(path, { kind, resolveDir, pluginData: ON_DISK });
    if (found.errors.length > 0 || found.external) return refuse(whyUnresolved(path));
    if (LOADERS[extname(found.path)] === undefined) {
      return refuse(
        `${quoted(path)} is not code. List it under "files" in indenture.yaml, and read it with files.text().`,
      );
    }
    if (importer.startsWith("<indenture>/")) return this.#sdkModule(found.path);
    const name = portable(relative(this.#root, found.path));
    const installed = /(?:^|\/)(node_modules\/.*)/.exec(name)?.[1];
    if (installed === undefined) return this.#module(name, found.path);
    // However far up a package is installed, its name is the same; the version keeps two copies apart.
    const module = this.#module(`<${packageVersion(found.path)}>/${installed}`, found.path);
    return { ...module, sideEffects: found.sideEffects };
  }

  #sdkModule(diskPath: string): OnResolveResult {
    return this.#module(`<indenture>/${portable(relative(this.#packageRoot, diskPath))}`, diskPath);
  }

  #module(name: string, diskPath: string): OnResolveResult {
    this.#diskPaths.set(name, diskPath);
    return { path: name, namespace: NAMESPACE };
  }

  #load(name: string): OnLoadResult {
    const diskPath = this.#diskPaths.get(name) ?? name;
    if (diskPath === this.#generated?.diskPath) return { contents: this.#generated.text, loader: "ts" };
    try {
      const loader = LOADERS[extname(diskPath)] ?? "js";
      return {
        contents: withFilesAsNamespace(readSource(diskPath), SDK),
        loader,
        resolveDir: dirname(diskPath),
      };
    } catch (error) {
      if (!(error instanceof IndentureError)) throw error;
      return { errors: [{ text: error.message, detail: error }] };
    }
  }
}

function refuse(text: string): { errors: { text: string }[] } {
  return { errors: [{ text }] };
}

function whyUnresolved(path: string): string {
  if (isBuiltin(path)) return `${quoted(path)} is part of Node, and a contract runs without Node.`;
  if (/^(?:\w+:)?\/\//.test(path)) return `${quoted(path)} is a URL, and a contract carries all of its code.`;
  return `${quoted(path)} cannot be found.${path.startsWith(".") ? "" : " Install it in the project with npm."}`;
}

function portable(path: string): string {
  return path.replaceAll(sep, "/");
}

function packageVersion(diskPath: string): string {
  const folder = /^.*\/node_modules\/(?:@[^/]+\/)?[^/]+/.exec(portable(diskPath))?.[0] ?? dirname(diskPath);
  const file = join(folder, "package.json");
  const fields: unknown = existsSync(file) ? JSON.parse(readSource(file)) : null;
  return typeof fields === "object" && fields !== null && "version" in fields ? String(fields.version) : "0";
}
