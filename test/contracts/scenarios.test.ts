import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runScenario } from "../../sdk/testing/index.ts";

const projects = readdirSync("contracts", { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => join("contracts", name));

test.each(projects)("%s meets its scenario, in which each `require` refuses something", async (folder) => {
  const results = await runScenario(join(folder, "scenario.yaml"));
  expect(results.filter(({ passed }) => !passed)).toEqual([]);

  const sources = readdirSync(folder).filter((name) => name.endsWith(".ts"));
  const code = sources.map((name) => readFileSync(join(folder, name), "utf8")).join("\n");
  const reasons = [...code.matchAll(/\brequire\([^;]*?"([^"\n]+)",?\s*\);/g)].map((match) => match[1]);
  expect(reasons.length).toBeGreaterThan(0);
  expect(reasons.filter((reason) => !results.some(({ message }) => message?.includes(reason)))).toEqual([]);
});
