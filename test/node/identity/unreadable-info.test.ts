import fs, { writeFileSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { NodeInfoFolder } from "../../../node/identity/node-info-folder.ts";
import { createLog } from "../../../node/monitoring/log.ts";
import { scratchFolder } from "../../kit/scratch.ts";

const path = scratchFolder();

test("an info that changes while no file can be opened is kept as it was, and read later", async () => {
  const folder = new NodeInfoFolder(path, createLog("silent"));
  const read = async () => (await folder.changes())?.get("peer")?.toString();
  writeFileSync(join(path, "peer"), "old");
  expect(await read()).toBe("old");
  writeFileSync(join(path, "peer"), "newer");
  const open = vi.spyOn(fs, "openSync").mockImplementationOnce(() => {
    throw Object.assign(new Error("too many open files"), { code: "EMFILE" });
  });
  syncBuiltinESMExports();
  onTestFinished(() => {
    open.mockRestore();
    syncBuiltinESMExports();
  });
  expect([await read(), await read(), await read()]).toEqual(["old", "newer", undefined]);
});
