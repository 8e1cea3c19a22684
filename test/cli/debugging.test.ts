import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { SaxesParser } from "saxes";
import { beforeAll, expect, test } from "vitest";
import { encodeTransaction } from "../../runtime/ledger/transaction.ts";
import { Verifier } from "../../runtime/pool/verifier.ts";
import { totalGas } from "../../sdk/profile/call-tree.ts";
import { flameGraphSvg } from "../../sdk/profile/flame-graph.ts";
import { profileScenario } from "../../sdk/profile/profile.ts";
import { calleeTotals } from "../../sdk/profile/totals.ts";
import { buildAttachments } from "../../sdk/scenario/attachments.ts";
import { networkSigner } from "../../sdk/scenario/derived.ts";
import { loadScenario } from "../../sdk/scenario/file/load.ts";
import { memoryLedgerFor, play } from "../../sdk/scenario/run.ts";
import { scratchFolders } from "../kit/scratch.ts";
import { runCommand } from "./indenture.ts";

const scratch = scratchFolders();

const SCRIPT = `import { log, require, sha256 } from "indenture/contract";
function refuse(tx) {
  log("é😀 \\u001b[2J");
  require(tx.outputs.length === 0, "no outputs");
}
function dive(depth) {
  return dive(depth + 1) + 1;
}
function spin() {
  for (;;) sha256(new Uint8Array(100000));
}
const named = { "<b>&\\u001b"() { let sum = 0; for (let i = 0; i < 3000; i++) sum += i; log(sum); } };
export default { "demo.Script": { verify(tx) {
  const { name } = tx.commands[0];
  if (name === "Refuse") refuse(tx);
  if (name === "Trap") dive(0);
  if (name === "Spin") spin();
  named["<b>&\\u001b"]();
} } };`;

const ASSEMBLY = `import { contract, log, require, Transaction } from "indenture/assembly";
function refuse(tx: Transaction): void {
  log("looking");
  require(tx.outputs.length === 0, "no outputs");
}
function divide(by: i32): i32 {
  return 100 / by;
}
function fibonacci(n: i32): i32 {
  return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}
contract("demo.Assembly", (tx: Transaction): void => {
  const name = tx.commands[0].name;
  if (name === "Refuse") refuse(tx);
  if (name === "Trap") log(divide(tx.inputs.length).toString());
  if (name === "Index") log(tx.commands[7].name);
  log(fibonacci(name === "Spin" ? 60 : 10).toString());
});`;

const project = (language, contract) =>
  `{ name: demo, version: 1, language: ${language}, entry: contract.ts, contracts: { ${contract}: {} } }`;

function scenarioOf(
  commands,
  attachments = { Script: { project: "script" }, Assembly: { project: "assembly" } },
) {
  const transactions = commands.map((name) => {
    const [code, command] = name.split(" ");
    const contract = `demo.${code}`;
    return {
      name,
      attachments: [code],
      outputs: [{ contract, participants: ["alice"] }],
      commands: [{ contract, name: command, signers: ["alice"] }],
    };
  });
  return JSON.stringify({
    parties: ["alice"],
    parameters: { maxGas: 40_000_000 },
    attachments,
    transactions,
  });
}

const ALL = ["Script", "Assembly"].flatMap((code) =>
  ["Pass", "Refuse", "Trap", "Spin"].map((name) => `${code} ${name}`),
);
const onlyScript = { Script: { project: "script" } };
const folder = scratch({
  "script/indenture.yaml": project("typescript", "demo.Script"),
  "script/contract.ts": SCRIPT,
  "assembly/indenture.yaml": project("assemblyscript", "demo.Assembly"),
  "assembly/contract.ts": ASSEMBLY,
  "all.json": scenarioOf([...ALL, "Assembly Index"]),
  "pass.json": scenarioOf(["Script Pass"], onlyScript),
  "refuse.json": scenarioOf(["Script Refuse"], onlyScript),
  "low.json": '{ "transactions": [{ "name": "Script Pass", "gas": 1000 }, { "name": "old", "gas": 1 }] }',
  "bad.json": '{ "transactions": [{ "name": "Script Pass", "gas": -1 }] }',
});

const check = (...args) => runCommand(folder, "check", ...args);

let run: Awaited<ReturnType<typeof profileScenario>>;
beforeAll(async () => {
  run = await profileScenario(join(folder, "all.json"));
}, 120_000);

test.each([
  ["Script Pass", null, []],
  ["Script Refuse", "CONTRACT_REJECTED", [4, 15]],
  ["Script Trap", "STACK_OVERFLOW", Array(12).fill(7)],
  ["Script Spin", "OUT_OF_GAS", [10, 17]],
  // The optimiser leaves no instruction of line 4, so the line that calls it stands in.
  ["Assembly Refuse", "CONTRACT_REJECTED", [14]],
  ["Assembly Trap", "CONTRACT_TRAPPED", [7]],
  ["Assembly Index", "CONTRACT_TRAPPED", [16]],
  ["Assembly Spin", "OUT_OF_GAS", Array(12).fill(10)],
])("the stack of %s holds the author's lines and no others", (name, code, lines) => {
  const result = run.results.find((each) => each.name === name);
  expect(result.code).toBe(code);
  const file = join(folder, name.split(" ")[0].toLowerCase(), "contract.ts");
  expect(result.stack.map(({ source }) => [resolve(source.file), source.line])).toEqual(
    lines.map((line) => [file, line]),
  );
});

test("asking for logs and a trace changes no id, verdict or gas", { timeout: 120_000 }, async () => {
  const scenario = loadScenario(join(folder, "all.json"));
  const built = await buildAttachments(scenario.attachments);
  const ledger = memoryLedgerFor(scenario, built);
  const verifier = new Verifier({ source: ledger, networkRoot: networkSigner("root").key, workers: 1 });
  const submit = async (transaction) => {
    const blob = encodeTransaction(transaction);
    const excusedKeys = [networkSigner("notary").key];
    const { logs, trace, ...watched } = await verifier.verify(blob, { excusedKeys, logs: true });
    expect(trace === undefined).toBe(watched.verdict === "valid");
    expect(await verifier.verify(blob, { excusedKeys })).toStrictEqual(watched);
    return watched;
  };
  const results = await play(scenario, built, {
    network: ledger.network,
    upload: (zip) => ledger.upload(zip),
    submit,
  }).finally(() => Promise.all([verifier.close(), ledger.close()]));
  expect(results.map(({ gas }) => gas)).toEqual(run.results.map(({ gas }) => gas));
});

test("the profile accounts for all the gas, by the author's names", () => {
  const totals = calleeTotals(run.profile);
  const find = (kind, name) => totals.find((each) => each.kind === kind && each.name === name);
  expect(totalGas(run.profile)).toBe(run.results.reduce((sum, { gas }) => sum + gas, 0));
  expect(find("function", "refuse (contract.ts:2)").calls).toBe(1);
  expect(find("function", "spin (contract.ts:9)").totalGas).toBeGreaterThan(25_000_000);
  expect(find("function", "contract/fibonacci").ownGas).toBeGreaterThan(30_000_000);
  expect(find("host", "sha256").ownGas).toBeGreaterThan(8_000_000);
  expect(find("host", "reject").calls).toBeGreaterThan(0);
  expect(find("step", "signatures").calls).toBe(9);
});

test("names stay text in the flame graph", () => {
  const name = "</title><script>&\u001b\ud800";
  const child = { kind: "function", name, calls: 1, ownGas: 5, children: new Map() };
  const tags = new Set();
  const texts = [];
  const parser = new SaxesParser();
  parser.on("opentag", (tag) => tags.add(tag.name));
  parser.on("text", (text) => texts.push(text));
  parser.write(flameGraphSvg({ ...child, children: new Map([["child", child]]) }, name)).close();
  expect([...tags].sort()).toEqual(["g", "rect", "svg", "text", "title"]);
  expect(texts).toContain("</title><script>&\ufffd\ufffd: 5 gas, 50.0%");
});

test("a failure shows its log, message and stack as plain text, and records no baseline", async () => {
  const { status, stdout } = await check("refuse.json", "--gas-baseline", "never.json");
  expect(stdout).toMatch(
    /log: demo.Script: é😀 \\u001b\[2J\n.*refused: no outputs\n +at refuse \(script.contract.ts:4:3\)\n +at verify \(script.contract.ts:15:26\)/,
  );
  expect([status, existsSync(join(folder, "never.json"))]).toEqual([1, false]);
});

test("a missing baseline is created and then met, and --json keeps all else off stdout", async () => {
  const first = await check("pass.json", "--json", "--gas-baseline", "new.json", "--profile", "gas.svg");
  const { name, gas } = JSON.parse(first.stdout);
  expect(first.status).toBe(0);
  expect(first.stderr).toMatch(/<b>&\\u001b \(contract.ts:12\)[\s\S]*There was no gas baseline/);
  expect(readFileSync(join(folder, "gas.svg"), "utf8")).toContain(`${gas.toLocaleString("en-US")} gas`);
  expect(JSON.parse(readFileSync(join(folder, "new.json"), "utf8"))).toEqual({
    transactions: [{ name, gas }],
  });
  expect((await check("pass.json", "--gas-baseline", "new.json")).status).toBe(0);
});

test("grown gas fails, and says by how much, until the baseline is updated", async () => {
  const { gas } = run.results[0];
  const { status, stdout } = await check("pass.json", "--gas-baseline", "low.json");
  expect(status).toBe(1);
  expect(stdout).toContain(`GREW    Script Pass: by ${(gas - 1000).toLocaleString("en-US")} gas`);
  expect(stdout).toContain("gone    old");
  expect((await check("pass.json", "--gas-baseline", "low.json", "--update-baseline")).status).toBe(0);
  expect(JSON.parse(readFileSync(join(folder, "low.json"), "utf8")).transactions).toEqual([
    { name: "Script Pass", gas },
  ]);
});

test.each([
  [["--gas-baseline", "bad.json"], "BASELINE_INVALID"],
  [["--gas-baseline", "pass.json", "--update-baseline"], "BASELINE_INVALID"],
  [["--update-baseline"], "USAGE"],
  [["--profile", "gas.png"], "USAGE"],
])("%j is refused before anything runs", async (args, code) => {
  const { status, stdout, stderr } = await check("pass.json", ...args);
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toContain(code);
});
