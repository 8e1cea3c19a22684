import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadProject } from "../../compiler/project/project-file.ts";
import { scratchFolders } from "../kit/scratch.ts";
import { edit, runCommand } from "./indenture.ts";

const scratch = scratchFolders();
const tsc = (project: string) => spawnSync("node_modules/.bin/tsc", ["-p", project], { encoding: "utf8" });

test.each(["typescript", "assemblyscript"])(
  "a new %s project passes, and has types at once",
  async (language) => {
    const name = "Café: Bons $& #1";
    const folder = join(scratch(), name);
    expect((await runCommand(".", "init", folder, "--language", language)).status).toBe(0);
    expect(loadProject(folder)).toMatchObject({ name, language });
    expect((await runCommand(folder, "check", "scenario.yaml")).stdout).toContain("3 passed, 0 failed");
    for (const file of readdirSync(folder).filter((each) => each.startsWith("tsconfig"))) {
      expect(tsc(join(folder, file))).toMatchObject({ status: 0, stdout: "" });
    }

    // A clone lacks what Git ignores.
    for (const path of [".indenture", "generated.ts"]) rmSync(join(folder, path), { recursive: true });
    await runCommand(folder, "generate", ".");
    edit(join(folder, "contract.ts"), "before.owner", "before.points");
    expect(tsc(folder).stdout).toMatch(/^[^\n]*contract\.ts[^\n]*TS2345[^\n]*\n$/);
  },
);

test("init writes nothing where one of its files exists", async () => {
  const folder = scratch({ "tsconfig.json": "mine" });
  expect(await runCommand(folder, "init", ".")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/FILE_EXISTS.*tsconfig\.json/),
  });
  expect(readdirSync(folder)).toEqual(["tsconfig.json"]);
  expect(readFileSync(join(folder, "tsconfig.json"), "utf8")).toBe("mine");
  expect((await runCommand(folder, "init", "tsconfig.json")).stderr).toContain("FILE_UNWRITABLE");
});
