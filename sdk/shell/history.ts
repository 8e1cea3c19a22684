import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { readUserFile } from "../../runtime/documents/text.ts";
import { MIB } from "../../runtime/profile/limits.ts";

/** How many lines are kept. */
export const HISTORY_LINES = 500;
/** A longer line is not saved, which keeps the file under `MAX_FILE_BYTES`. */
const MAX_SAVED_CHARACTERS = 4096;
const MAX_FILE_BYTES = 8 * MIB;

/** Oldest first. */
export function readHistory(path: string): string[] {
  if (!existsSync(path)) return [];
  return readUserFile(path, MAX_FILE_BYTES).toString().split(/\r?\n/).filter(Boolean).slice(-HISTORY_LINES);
}

/** Adds to the file as it stands now, so that open shells keep each other's lines. Only its owner can read it. */
export function addToHistory(path: string, line: string): void {
  if (!/^\S/.test(line) || line.length > MAX_SAVED_CHARACTERS) return;
  const lines = [...readHistory(path).filter((old) => old !== line), line].slice(-HISTORY_LINES);
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const draft = `${path}.${randomUUID()}`;
  try {
    writeFileSync(draft, `${lines.join("\n")}\n`, { flag: "wx", mode: 0o600 });
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}
