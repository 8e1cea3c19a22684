import { expect, test } from "vitest";
import { runScenario } from "../../../sdk/testing/index.ts";

const FILE = "test/sdk/scenario/ledger.yaml";

test("transactions are built as written, and give the same ids and gas on every run", async () => {
  const results = await runScenario(FILE);
  expect(results.filter(({ passed }) => !passed)).toEqual([]);
  expect(new Set(results.map(({ id }) => id)).size).toBe(17);
  expect(await runScenario(FILE)).toEqual(results);
});
