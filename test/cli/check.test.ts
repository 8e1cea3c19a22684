import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { scratchFolders } from "../kit/scratch.ts";
import { runCommand } from "./indenture.ts";

const scratch = scratchFolders();

function check(scenario, args = [], login = {}) {
  const file = join(scratch({ "scenario.json": JSON.stringify(scenario) }), "scenario.json");
  const env = { INDENTURE_USER: "", INDENTURE_PASSWORD: "", ...login };
  return runCommand({ env }, "check", file, ...args);
}

function scenarioOf(...transactions) {
  return {
    parties: ["alice"],
    parameters: { maxGas: 20_000_000 },
    attachments: {
      any: { project: resolve("tools/demo/impostor") },
      endless: { project: resolve("tools/demo/endless") },
    },
    transactions: transactions.map((transaction) => ({
      attachments: ["any"],
      outputs: [{ contract: "finance.Cash", participants: ["alice"] }],
      commands: [{ contract: "finance.Cash", name: "Do", signers: ["alice"] }],
      ...transaction,
    })),
  };
}

test("--json prints a line for each transaction, and exits 0 when all are as expected", async () => {
  const outputs = [{ contract: "demo.Endless", participants: ["alice"] }];
  const loop = { name: "loop", attachments: ["endless"], outputs, expect: "OUT_OF_GAS" };
  const { status, stdout } = await check(scenarioOf({ name: "fine" }, loop), ["--json"]);
  const id = expect.stringMatching(/^[0-9a-f]{64}$/);
  expect(stdout.trim().split("\n").map(JSON.parse)).toEqual([
    { name: "fine", id, verdict: "valid", code: null, message: null, gas: expect.any(Number) },
    {
      name: "loop",
      id,
      verdict: "invalid",
      code: "OUT_OF_GAS",
      message: expect.any(String),
      gas: 20_000_000,
    },
  ]);
  expect(status).toBe(0);
});

test("the table marks a wrong verdict or message, escapes names, and exits 1", async () => {
  const { status, stdout } = await check(
    scenarioOf(
      { name: "fine\u001b[2J" },
      { name: "wrong code", expect: "DOUBLE_SPEND" },
      { name: "wrong words", signers: [], expect: "MISSING_SIGNATURE", message: "banana" },
    ),
  );
  expect(stdout).toMatch(/^ok +fine\\u001b\[2J +valid +[\d,]+$/m);
  expect(stdout).toMatch(/^FAIL +wrong code +valid .*\n +expected DOUBLE_SPEND$/m);
  expect(stdout).toContain('expected MISSING_SIGNATURE, with "banana" in the message');
  expect(stdout).toContain("1 passed, 2 failed");
  expect(status).toBe(1);
});

// Each of these fails before any connection is made.
const NODE = ["--node", "unused"];
const LOGIN = { INDENTURE_USER: "admin", INDENTURE_PASSWORD: "secret" };

test.each([
  [
    "an unusable file",
    { transactions: 1 },
    [],
    {},
    /^error SCENARIO_INVALID: .*scenario.json:1: transactions/,
  ],
  [
    "a missing zip",
    { attachments: { terms: { zip: "no.zip" } }, transactions: [{ name: "a" }] },
    [],
    {},
    /^error FILE_NOT_FOUND: attachment "terms"/,
  ],
  ["--node without a login", scenarioOf({ name: "a" }), NODE, {}, /^error LOGIN_REQUIRED/],
  [
    "--node with parameters",
    scenarioOf({ name: "a" }),
    NODE,
    LOGIN,
    /^error SCENARIO_INVALID: .* sets "parameters"/,
  ],
])("%s exits 2 with a code", async (_, scenario, args, login, problem) => {
  expect(await check(scenario, args, login)).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringMatching(problem),
  });
});
