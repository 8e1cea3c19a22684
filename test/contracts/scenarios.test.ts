import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runScenario, type TransactionResult } from "../../sdk/testing/index.ts";

const projects = readdirSync("contracts", { withFileTypes: true })
  .filter((entry) => entry.isDirectory() && entry.name !== "apps")
  .map(({ name }) => join("contracts", name));

const runs = new Map<string, Promise<TransactionResult[]>>();

function resultsOf(folder: string): Promise<TransactionResult[]> {
  const run = runs.get(folder) ?? runScenario(join(folder, "scenario.yaml"));
  runs.set(folder, run);
  return run;
}

test.each(projects)("%s meets its scenario, in which each `require` refuses something", async (folder) => {
  const results = await resultsOf(folder);
  expect(results.filter(({ passed }) => !passed)).toEqual([]);

  const sources = readdirSync(folder).filter((name) => name.endsWith(".ts"));
  const code = sources.map((name) => readFileSync(join(folder, name), "utf8")).join("\n");
  const reasons = [...code.matchAll(/\brequire\([^;]*?"([^"\n]+)",?\s*\);/g)].map((match) => match[1]);
  expect(reasons.length).toBeGreaterThan(0);
  expect(reasons.filter((reason) => !results.some(({ message }) => message?.includes(reason)))).toEqual([]);
});

test("both cash contracts give the same verdicts and messages", async () => {
  const wasm = await resultsOf("contracts/cash");
  const javascript = await resultsOf("contracts/cash-typescript");
  // Ids depend on the code's hash, and a double spend's message quotes them.
  const outcome = ({ name, code, message }: TransactionResult): unknown[] => [
    name,
    code,
    message?.replace(/[0-9a-f]{64}/g, "<id>"),
  ];
  expect(javascript.map(outcome)).toEqual(wasm.map(outcome));
  // Equal gas would mean that one contract ran twice.
  expect(javascript[0]?.gas).not.toEqual(wasm[0]?.gas);
});
