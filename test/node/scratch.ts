import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";

/** Call at the top of a test file. The folder is private (0700), and is removed after the file's other hooks. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "indenture-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function serverPid(databaseFolder) {
  return Number.parseInt(readFileSync(join(databaseFolder, "data", "postmaster.pid"), "utf8"), 10);
}
