/** The files in `api/`: comparing the product with them, and writing them. */
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { breakingChanges } from "./changes.ts";
import { openApiLines } from "./openapi.ts";

/** The text of each file, by its path in the folder. */
export type Records = ReadonlyMap<string, string>;

const SHOWN_LINES = 30;

/** Sorted by what each line is about, so that a thing comes before its members. */
export function recordOf(lines: Iterable<string>): string {
  const key = (line: string): string => line.replace(/:| /g, "\0");
  const sorted = [...new Set(lines)].sort((left, right) => (key(left) < key(right) ? -1 : 1));
  return sorted.map((line) => `${line}\n`).join("");
}

/** Why the product and the folder disagree, in words for a contributor. Nothing where they agree. */
export function check(folder: string, current: Records): string[] {
  const broken = removals(folder, current);
  if (broken.length > 0) return broken;
  return [...current]
    .filter(([file, text]) => recorded(folder, file) !== text)
    .map(([file]) => `api/${file} is out of date. Run "make surface", and commit the result.`);
}

/** Writes every file, unless that would break a promise. Then it writes none, and says why. */
export function record(folder: string, current: Records, { allowRemovals = false } = {}): string[] {
  const broken = allowRemovals ? [] : removals(folder, current);
  if (broken.length > 0) return broken;
  for (const [file, text] of current) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), text);
  }
  return [];
}

function removals(folder: string, current: Records): string[] {
  return [...current].flatMap(([file, text]) => {
    const changes = breakingChanges(linesOf(file, recorded(folder, file)), linesOf(file, text));
    if (changes.length === 0) return [];
    const rest = changes.length > SHOWN_LINES ? [`and ${changes.length - SHOWN_LINES} more`] : [];
    const headline = `api/${file}: released names may not go or change, and nothing released may require more. Keep the old form, and add the new beside it.`;
    return [[headline, ...changes.slice(0, SHOWN_LINES), ...rest].join("\n  ")];
  });
}

function recorded(folder: string, file: string): string {
  const path = join(folder, file);
  return existsSync(path) ? readFileSync(path, "utf8").replaceAll("\r\n", "\n") : "";
}

function linesOf(file: string, text: string): string[] {
  if (text === "") return [];
  return file === "openapi.json" ? openApiLines(JSON.parse(text)) : text.trimEnd().split("\n");
}
