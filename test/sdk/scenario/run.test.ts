import { join } from "node:path";
import { expect, test } from "vitest";
import { runScenario } from "../../../sdk/testing/index.ts";
import { scratchFolders } from "../../kit/scratch.ts";

const FILE = "test/sdk/scenario/ledger.yaml";
const scratch = scratchFolders();

test("transactions are built as written, and give the same ids and gas on every run", async () => {
  const results = await runScenario(FILE);
  expect(results.filter(({ passed }) => !passed)).toEqual([]);
  expect(new Set(results.map(({ id }) => id)).size).toBe(17);
  expect(await runScenario(FILE)).toEqual(results);
});

test("a transaction's time is refused before any node is called", async () => {
  const folder = scratch({
    "s.yaml": "transactions: [{ name: a }, { name: b, time: 2030-01-01T00:00:00Z }]",
  });
  await expect(runScenario(join(folder, "s.yaml"), { node: { url: "" } })).rejects.toMatchObject({
    code: "SCENARIO_INVALID",
    message: expect.stringContaining('sets "time" in the transaction "b"'),
  });
});
