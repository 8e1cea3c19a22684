import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { buildProject } from "../../compiler/build.ts";
import { runScenario } from "../../sdk/scenario/run.ts";
import {
  CHECKSUMS,
  checksumsOf,
  listedPaths,
  releaseFolders,
  releasesPinning,
} from "../../tools/release-fixtures/checksums.ts";
import { contentsOf } from "../../tools/release-fixtures/contracts.ts";
import { schemaText } from "../../tools/release-fixtures/schema.ts";
import { scratchFolders } from "../kit/scratch.ts";

const scratch = scratchFolders();

test("the first release is there, and holds the golden file to what it was", () => {
  for (const file of ["profile-1.bin", "profile-1.jsonl"])
    expect(releasesPinning(join(import.meta.dirname, "../golden", file))).toContain("test/releases/1");
});

describe.each(releaseFolders().map((folder) => [basename(folder), folder]))("release %s", (_, folder) => {
  const text = (path) => readFileSync(join(folder, path), "utf8");
  const expected = JSON.parse(text("expected.json"));

  test("no file has changed, come or gone", () => {
    expect(checksumsOf(folder, listedPaths(folder))).toBe(text(CHECKSUMS));
  });

  test("its migrations are as they were", async () => {
    expect(await schemaText(expected.schemaVersion)).toBe(text("schema.sql"));
  });

  test.each(Object.entries(expected.attachments))(
    "%s has its id, files, contracts and signers",
    (path, contents) => {
      expect(contentsOf(readFileSync(join(folder, path)))).toEqual(contents);
    },
  );

  test("its scenario gives the same ids, verdicts and gas", async () => {
    const results = await runScenario(join(folder, "scenario.yaml"));
    expect(results).toMatchObject(expected.scenario.map((result) => ({ ...result, passed: true })));
  });

  test("its project still builds, into code that meets the scenario", async () => {
    const copy = scratch();
    cpSync(folder, copy, { recursive: true });
    writeFileSync(join(copy, expected.projectZip), (await buildProject(join(copy, "project"))).zip);
    const results = await runScenario(join(copy, "scenario.yaml"));
    expect(results).toMatchObject(expected.scenario.map(({ name }) => ({ name, passed: true })));
  });
});
