import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Teardown } from "../node/teardown.ts";

/** A new temporary folder that can hold nodes and their databases. A teardown removes it. */
export function scratchFolder(purpose: string, teardown?: Teardown): string {
  const folder = mkdtempSync(join(tmpdir(), `indenture-${purpose}-`));
  teardown?.add(() => rmSync(folder, { recursive: true, force: true }));
  // Under root, the database runs as another user, who must be able to reach its folder.
  chmodSync(folder, 0o711);
  return folder;
}
