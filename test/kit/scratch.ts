import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll } from "vitest";

/** Call at the top of a test file. The folder is private (0700), and is removed after the file's other hooks. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "indenture-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Gives a function that makes a new folder holding some files. All are removed when the test file ends. */
export function scratchFolders() {
  const root = scratchFolder();
  return (files: Record<string, string | Uint8Array> = {}) => {
    const folder = mkdtempSync(join(root, "in-"));
    for (const [path, contents] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), contents);
    }
    return folder;
  };
}
