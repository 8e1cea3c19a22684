import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readAttachment } from "../../../runtime/attachments/read-attachment.ts";
import { outputsOf } from "../../../runtime/ledger/transaction.ts";
import { type AcceptedTransaction, loadInvariants } from "../../../sdk/fuzz/invariants/index.ts";
import { buildAttachments } from "../../../sdk/scenario/attachments.ts";
import { Composer } from "../../../sdk/scenario/composer.ts";
import { partySigner } from "../../../sdk/scenario/derived.ts";
import { loadScenario } from "../../../sdk/scenario/file/load.ts";
import { memoryLedgerFor } from "../../../sdk/scenario/run.ts";
import { examplesIn } from "../../docs/manual.ts";
import { scratchFolders } from "../../kit/scratch.ts";

const folderWith = scratchFolders();
const builtIn = await loadInvariants(undefined, new Map());

/** Each transaction of a scenario, as if it had been accepted. */
async function acceptedIn(path: string): Promise<{ expect: string; accepted: AcceptedTransaction }[]> {
  const scenario = loadScenario(path);
  const built = await buildAttachments(scenario.attachments);
  const ledger = memoryLedgerFor(scenario, built);
  await ledger.close();
  const composer = new Composer(scenario.parties, built, ledger.network);
  const states: AcceptedTransaction["inputs"][number][] = [];
  return scenario.transactions.map((written) => {
    const transaction = composer.compose(written);
    composer.remember(written, transaction);
    states.push(...outputsOf(transaction));
    const inputs = states.filter(({ ref }) => transaction.inputs.includes(ref));
    const attachments = [...built]
      .filter(([name]) => written.attachments.includes(name))
      .map(([, { zip }]) => readAttachment(zip));
    return { expect: written.expect, accepted: { transaction, inputs, references: [], attachments } };
  });
}

const PROJECT = {
  "indenture.yaml": `
name: demo
version: 1
language: typescript
entry: contract.ts
files: [note.txt]
contracts:
  demo.Coin:
    states:
      Coin:
        fields: { amount: amount, owner: party, ref: text? }
        participants: owner
        fungible: { issuerRef: ref, issue: Issue, exit: Exit }
      Deed: { fields: { id: text, owner: party }, participants: owner, linear: { issue: Issue, exit: Exit } }
    commands: [Issue, Move, Exit]
`,
  "contract.ts": 'export default { "demo.Coin": { verify() {} } };',
  "note.txt": "hello",
};

const coin = (quantity: bigint | number, more = {}, currency = "USD") => ({
  type: "Coin",
  data: { amount: { quantity: `#${quantity}#`, currency }, owner: "alice", ...more },
});
const deed = (id: string) => ({ type: "Deed", data: { id, owner: "alice" } });
const shared = { threshold: 2, keys: ["alice", "bob"] };

/** Inputs, outputs, the command with its signers, and the fault. */
const CHANGES: [object[], object[], string, string | undefined][] = [
  [[coin(10)], [coin(3), coin(7)], "Move alice", undefined],
  [[coin(10)], [coin(3)], "Exit alice", undefined],
  [[coin(10)], [coin(11)], "Exit alice", "rises from 10 to 11 USD without an issue command (Issue)"],
  [[coin(10)], [coin(9)], "Issue alice", "falls from 10 to 9 USD without an exit command (Exit)"],
  [[coin(1)], [coin(2n ** 63n - 1n), coin(2n ** 63n - 1n), coin(3)], "Move alice", `to ${2n ** 64n + 1n}`],
  [[coin(10)], [coin(11), coin(-1)], "Move alice", "negative quantity -1"],
  [[coin(10)], [coin(10, {}, "EUR")], "Exit alice", "rises from 0 to 10 EUR"],
  [[coin(10)], [coin(10, { ref: "" })], "Move alice", "falls from 10 to 0"],
  [[coin(10)], [coin(10)], "Move bob", "without its owner's signature"],
  [[coin(10, { owner: shared })], [coin(10)], "Move alice", "without its owner's signature"],
  [[coin(10, { owner: shared })], [coin(10)], "Move alice bob", undefined],
  [[deed("a")], [deed("a")], "Move alice", undefined],
  [[deed("a")], [deed("a"), deed("b")], "Move alice", 'the id "b" appears without an issue command'],
  [[deed("a")], [], "Move alice", 'the id "a" ends without an exit command'],
  [[deed("a"), deed("a")], [deed("a")], "Move alice", 'the id "a" ends'],
  [[], [deed("a"), deed("a")], "Issue alice", '2 outputs share the id "a"'],
  [[deed("a")], [], "Exit bob", "any of its participants"],
];

const transactions = CHANGES.flatMap(([inputs, outputs, command], row) => {
  const [name, ...signers] = command.split(" ");
  const labels = inputs.map((_, index) => `${row}-${index}`);
  const contract = "demo.Coin";
  return [
    { name: "before", outputs: inputs.map((state, index) => ({ ...state, contract, label: labels[index] })) },
    {
      name: "after",
      attachments: ["code"],
      inputs: labels,
      outputs: outputs.map((state) => ({ ...state, contract })),
      commands: [{ contract, name, signers }],
    },
  ];
});
const json = JSON.stringify({
  parties: ["alice", "bob"],
  attachments: { code: { project: "." } },
  transactions,
});
const changes = (
  await acceptedIn(join(folderWith({ ...PROJECT, "s.json": json.replace(/"#|#"/g, "") }), "s.json"))
)
  .filter((_, index) => index % 2 === 1)
  .map(({ accepted }) => accepted);
const split = changes[0] as AcceptedTransaction;

test("declared fungible and linear states are held to their promises", () => {
  expect(changes.map(builtIn)).toEqual(
    CHANGES.map(([, , , fault]) => fault && expect.stringContaining(fault)),
  );
});

test.each(["cash-typescript", "iou"])("the built-in invariants hold for what %s accepts", async (name) => {
  const all = await acceptedIn(`contracts/${name}/scenario.yaml`);
  const faults = (outcome: string) =>
    all.filter((each) => each.expect === outcome).flatMap(({ accepted }) => builtIn(accepted) ?? []);
  expect(faults("valid")).toEqual([]);
  expect(faults("CONTRACT_REJECTED")).not.toEqual([]);
});

async function run(name: string, source: string | Uint8Array): Promise<string | undefined> {
  const path = join(folderWith({ ...PROJECT, [name]: source }), name);
  return (await loadInvariants(path, new Map()))(split);
}

test("an invariant sees what a contract sees, and its failure names its line", async () => {
  const source = `import assert from "node:assert";
    import { files, require, sha256, type Transaction } from "indenture/contract";
    import { coinInputs } from "./generated";
    export default function (tx: Transaction): void {
      assert.deepStrictEqual(coinInputs(tx)[0].data.amount, { currency: "USD", quantity: 10n });
      assert.strictEqual(tx.outputs[0].data.owner, "${partySigner("alice").key}");
      require(sha256(files.bytes("note.txt")).length !== 32, files.text("note.txt"));
    }`;
  expect(await run("my rules é%.ts", source)).toMatch(/\/my rules é%\.ts:7: hello$/);
});

test.each([
  ["a.MJS", "export default (tx) => {\n tx.nothing.here; }", /a\.MJS:2: TypeError: Cannot read/],
  ["a.js", "module.exports = () => { throw 'text'; }", /a\.js: text$/],
  ["a.js", Buffer.from("\ufeff\r\nexport default () => { throw Error('é'); }", "utf16le"), /a\.js:2: é$/],
])("%s reports what it throws", async (name, source, message) => {
  expect(await run(name, source)).toMatch(message);
});

test("the manual's invariant holds for the shipped IOU", async () => {
  const [source] = examplesIn("docs/contracts/fuzzing.md#your-own");
  const folder = folderWith({
    "indenture.yaml": readFileSync("contracts/iou/indenture.yaml"),
    "contract.ts": "",
    "i.ts": source,
  });
  const invariant = await loadInvariants(join(folder, "i.ts"), new Map());
  const broken = (await acceptedIn("contracts/iou/scenario.yaml")).filter(({ accepted }) =>
    invariant(accepted)?.includes("its lender"),
  );
  expect([...new Set(broken.map((each) => each.expect))]).toEqual(["CONTRACT_REJECTED"]);
});

test.each([
  ["export const check = () => {};", /a\.ts: its default export must be a function/],
  ["\nexport default (tx) => { if };", /a\.ts:2:\d+: Expected/],
  ['import x from "./gone"; export default x;', /a\.ts:1:\d+: Could not resolve/],
  ["\n\nthrow new Error('early');", /a\.ts:3: early \(while the file was loading\)/],
  ["await 1; export default () => {};", /a\.ts:1:1: An invariant file cannot await/],
  ["export default async () => {};", /cannot be async/],
  ["export default () => Promise.reject(1);", /cannot be async/],
  ["export default () => false;", /must throw to fail/],
])("%j is refused", async (source, message) => {
  await expect(run("a.ts", source)).rejects.toMatchObject({
    code: "INVARIANT_INVALID",
    message: expect.stringMatching(message),
  });
});

test("a missing invariant file is named", async () => {
  await expect(loadInvariants("gone.ts", new Map())).rejects.toThrow("gone.ts does not exist.");
});
