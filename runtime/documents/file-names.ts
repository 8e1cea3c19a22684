/** Finds files whose names are not spelt on disk quite as they were typed. */
import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, isAbsolute, join } from "node:path";
import { quoted } from "../errors.ts";

/**
 * Where a path that is written in one of a folder's files leads. An accent may be stored whole or in parts. macOS
 * finds either spelling, so other systems are made to.
 */
export function pathFrom(folder: string, written: string): string {
  const path = written.replaceAll("\\", "/");
  const start = isAbsolute(path) ? "/" : folder;
  return join(start, spellingOnDisk(start, path));
}

/** A relative path with `/` between its parts, and each accent as the disk has it. */
export function spellingOnDisk(folder: string, path: string): string {
  const parts: string[] = [];
  for (const part of path.split("/")) {
    const parent = join(folder, ...parts);
    const isSettled = part.normalize("NFD") === part.normalize("NFC") || existsSync(join(parent, part));
    const found = isSettled ? part : namesIn(parent).find((name) => name.normalize() === part.normalize());
    parts.push(found ?? part);
  }
  return parts.join("/");
}

/** The name that was probably meant: without capitals, with `.yaml` for `.yml`, and less the `.txt` that Notepad adds. */
export function intendedName(name: string): string {
  return name
    .normalize()
    .toLowerCase()
    .replace(/(\.\w+)\.txt$/, "$1")
    .replace(/\.yml$/, ".yaml");
}

/** For a file that does not exist, a sentence about one beside it with nearly its name. */
export function nearMiss(path: string): string | undefined {
  const wanted = basename(path);
  const found = namesIn(dirname(path)).find(
    (name) => name !== wanted && intendedName(name) === intendedName(wanted),
  );
  return found && `The folder has ${quoted(found)}, but the name must match exactly.`;
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    // Opening the file then says what is wrong with its folder.
    return [];
  }
}
