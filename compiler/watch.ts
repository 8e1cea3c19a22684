import { type Dirent, existsSync, readdirSync, statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { IndentureError } from "../runtime/errors.ts";
import { loadProject, PROJECT_FILE, type Project } from "./project/project-file.ts";

/** Polling by path sees a rename-on-save, a replaced folder and a mounted volume alike. */
const POLL_MS = 200;
const MAX_ENTRIES = 20_000;
const SOURCE = /\.(?:[cm]?[jt]s|json|wat|wasm)$/;

/** What to watch, and what to do about a change. */
export interface WatchOptions {
  /** Gives the build's source map, which names the sources outside the folder; null if there is none. */
  readonly build: () => Promise<string | null>;
  /** Whether building itself writes to this absolute path. */
  readonly isOutput: (path: string) => boolean;
}

/** Builds now, and after each change, until the process ends. Throws `PROJECT_TOO_LARGE`, or as `build` does. */
export async function watchProject(folder: string, { build, isOutput }: WatchOptions): Promise<never> {
  let declared: Pick<Project, "entry" | "files"> = { entry: PROJECT_FILE, files: [] };
  let imported: string[] = [];
  const scan = (): Map<string, string> => {
    const named = [PROJECT_FILE, declared.entry, ...imported].map((path) => resolve(folder, path));
    const sources = walk(resolve(folder), holdsNoSource).filter((path) => SOURCE.test(path));
    const data = declared.files.flatMap((path) => [
      resolve(folder, path),
      ...walk(resolve(folder, path), () => false),
    ]);
    const paths = [...named, ...sources, ...data].filter((path) => !isOutput(path));
    return new Map(paths.map((path) => [path, stampOf(path)]));
  };
  for (;;) {
    const project = attempt(() => loadProject(folder));
    declared = project ?? declared;
    // Taken before the build, so that a save during it is not missed.
    const before = scan();
    const sourceMap = await build();
    if (sourceMap !== null) imported = sourcesIn(sourceMap);
    for (const path of imported.map((name) => resolve(folder, name))) {
      if (!before.has(path) && !isOutput(path)) before.set(path, stampOf(path));
    }
    // A project file may be invalid only because a file that it names is missing.
    const isMended = (): boolean => project === undefined && attempt(() => loadProject(folder)) !== undefined;
    do await setTimeout(POLL_MS);
    while (!hasChanged(before, scan()) && !isMended());
  }
}

function hasChanged(before: ReadonlyMap<string, string>, now: ReadonlyMap<string, string>): boolean {
  return (
    [...now.keys()].some((path) => !before.has(path)) ||
    [...before].some(([path, stamp]) => (now.get(path) ?? stampOf(path)) !== stamp)
  );
}

function sourcesIn(sourceMap: string): string[] {
  const { sources }: { sources: string[] } = JSON.parse(sourceMap);
  // The libraries have names that are no paths.
  return sources.filter((name) => !/^[<~]/.test(name));
}

function stampOf(path: string): string {
  const stats = attempt(() => statSync(path));
  if (stats === undefined) return "missing";
  return stats.isDirectory() ? "folder" : `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
}

/** Packages and nodes have thousands of files. */
function holdsNoSource(folder: string): boolean {
  return basename(folder) === "node_modules" || existsSync(join(folder, "node.yaml"));
}

/** All below a folder, but for hidden names and skipped folders. Links to folders are not followed. */
function walk(folder: string, isSkipped: (folder: string) => boolean, found: string[] = []): string[] {
  const entries: Dirent[] = attempt(() => readdirSync(folder, { withFileTypes: true })) ?? [];
  for (const entry of entries) {
    const path = join(folder, entry.name);
    if (entry.name.startsWith(".") || (entry.isDirectory() && isSkipped(path))) continue;
    if (found.push(path) > MAX_ENTRIES) {
      throw new IndentureError(
        "PROJECT_TOO_LARGE",
        `With ${folder}, there are over ${MAX_ENTRIES} files to watch. Give the project a folder of its own.`,
      );
    }
    if (entry.isDirectory()) walk(path, isSkipped, found);
  }
  return found;
}

/** Files come and go while they are edited. The build reports whatever stays wrong. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
