import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";

export interface Import {
  readonly target: string;
  /** `import type` is erased, so it counts for direction but loads nothing. */
  readonly typeOnly: boolean;
}

/** Each source file, by its path from the root, with the files of ours that it imports. */
export type ImportGraph = ReadonlyMap<string, readonly Import[]>;

const MAY_IMPORT: Readonly<Record<string, readonly string[]>> = {
  runtime: [],
  compiler: ["runtime"],
  sdk: ["runtime", "compiler"],
  // The shipped contracts reach the SDK by its package name, as a user's would.
  contracts: [],
  node: ["runtime", "sdk"],
  testing: ["runtime", "compiler", "sdk", "node"],
  cli: ["runtime", "compiler", "sdk", "node"],
};

const NEVER_LOADS: readonly (readonly [from: string, to: string])[] = [
  ["node/", "compiler/"],
  ["sdk/client/", "compiler/"],
];

const IMPORT = /(?:^(?:import|export)(\s+type)?\s[^;]*?from\s+|^import\s+|\bimport\(\s*)"(\.[^"]*)"/gm;

export function readImportGraph(root: string): ImportGraph {
  const graph = new Map<string, Import[]>();
  for (const folder of Object.keys(MAY_IMPORT).filter((name) => existsSync(join(root, name)))) {
    for (const name of readdirSync(join(root, folder), { recursive: true, encoding: "utf8" })) {
      if (!/\.tsx?$/.test(name)) continue;
      const file = posix.join(folder, name.replaceAll("\\", "/"));
      const imports = [...readFileSync(join(root, file), "utf8").matchAll(IMPORT)].map((match) => ({
        target: posix.join(posix.dirname(file), match[2] ?? ""),
        typeOnly: match[1] !== undefined,
      }));
      graph.set(file, imports);
    }
  }
  return graph;
}

export function findViolations(graph: ImportGraph): string[] {
  return [...wrongDirections(graph), ...forbiddenLoads(graph), ...cycles(graph)];
}

function* wrongDirections(graph: ImportGraph): Generator<string> {
  const folderOf = (file: string): string => file.split("/")[0] ?? "";
  for (const [file, imports] of graph) {
    const allowed = [folderOf(file), ...(MAY_IMPORT[folderOf(file)] ?? [])];
    for (const { target } of imports) {
      if (!allowed.includes(folderOf(target))) yield `${file} may not import ${target}`;
    }
  }
}

function* forbiddenLoads(graph: ImportGraph): Generator<string> {
  for (const [from, to] of NEVER_LOADS) {
    const loaded = new Set([...graph.keys()].filter((file) => file.startsWith(from)));
    for (const file of loaded) {
      for (const { target, typeOnly } of graph.get(file) ?? []) {
        if (typeOnly) continue;
        if (target.startsWith(to)) yield `${from} must never load ${to}, but ${file} imports ${target}`;
        else loaded.add(target);
      }
    }
  }
}

function* cycles(graph: ImportGraph): Generator<string> {
  const finished = new Set<string>();
  function* visit(file: string, path: readonly string[]): Generator<string> {
    if (path.includes(file)) {
      yield `cycle: ${[...path.slice(path.indexOf(file)), file].join(" -> ")}`;
    } else if (!finished.has(file)) {
      for (const { target } of graph.get(file) ?? []) yield* visit(target, [...path, file]);
      finished.add(file);
    }
  }
  for (const file of graph.keys()) yield* visit(file, []);
}
