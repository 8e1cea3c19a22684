/** The manual's programs and SQL, run against real nodes. The tests share Alice's vault, in order. */
import { join } from "node:path";
import { beforeAll, expect, test, vi } from "vitest";
import { buildProject } from "../../compiler/index.ts";
import * as runtime from "../../runtime/index.ts";
import { connect } from "../../sdk/client/index.ts";
import { defineFlow, defineService, shapes, z } from "../../sdk/flows/index.ts";
import { runCommand } from "../cli/indenture.ts";
import { codeZip, jsContract } from "../kit/code.ts";
import { alice, notary, root, TestNetwork } from "../kit/network.ts";
import { useNetwork } from "../kit/nodes.ts";
import { scratchFolders } from "../kit/scratch.ts";
import { examplesIn } from "./manual.ts";
import { runExample } from "./run-example.ts";

const folderWith = scratchFolders();
const login = { username: "test", password: "test" };
const quiet = { log() {} };

const [service, step] = examplesIn("docs/apps/apps.md#services")[0].split("// In a flow:");
const SendReceipt = defineFlow({
  name: "shop.SendReceipt",
  args: z.object({ state: shapes.stateRef }),
  run: (flow) => runExample(step, { flow, Receipts }, "seen"),
});
const Receipts = await runExample(service, { defineService, SendReceipt }, "Receipts");

const [, smallOnly] = examplesIn("docs/operating/notaries.md#a-custom-notary");
const notaryClass = `${join(folderWith({ "notary.mjs": smallOnly }), "notary.mjs")}#SmallOnly`;
const network = useNetwork({
  nodes: [{ name: "Alice", notary: { validating: false, class: notaryClass } }],
  apps: ["finance"],
  flows: [Receipts, SendReceipt],
});

const names = ["demo.Iou", "demo.Voucher"];
const zip = await codeZip(jsContract("", { names }), { names });
let node;
let client;

beforeAll(() => {
  node = network.node("Alice");
  client = node.client;
});

async function issued(output, code = zip) {
  const commands = [{ contract: output.contract, name: "Issue", signers: [alice.key] }];
  const draft = { outputs: [{ participants: [alice.key], ...output }], commands };
  const built = runtime.buildTransaction(draft, await client.networkParameters(), [
    runtime.readAttachment(code),
  ]);
  return runtime.encodeTransaction(runtime.signTransaction(built, [alice]));
}

test("the client connects, uploads and records", async () => {
  const [first, second] = examplesIn("docs/apps/client.md#the-client");
  const code = first.replace("http://127.0.0.1:10003", node.url).replace('"admin"', '"test"');
  const blob = await issued({ contract: "demo.Iou", data: { amount: 3n } });
  const verdict = await runExample(code, { ...login, zip, blob }, "(node.close(), verdict)");
  expect(verdict.verdict).toBe("valid");
  await runExample(second, { node: client, id: verdict.id });

  const [shown] = examplesIn("docs/reference/http-api.md#verdicts");
  const refusing = await codeZip(jsContract('throw Error("no")', { names }), { names });
  await client.uploadAttachment(refusing);
  const refused = await client.recordTransaction(
    await issued({ contract: "demo.Iou", data: null }, refusing),
  );
  expect(Object.keys(refused).sort()).toEqual(Object.keys(JSON.parse(shown)).sort());
  const [replicas] = examplesIn("docs/operating/deployment.md#reaching-a-replica");
  await runExample(replicas.replace(/https:[^"]*/g, node.url), { connect, ...login });
});

test("a built transaction is recorded, and a query finds its state alone", async () => {
  const [build] = examplesIn("docs/reference/ledger.md#transactions");
  expect(await runExample(build, { client, alice, zip }, "verdict")).toMatchObject({ verdict: "valid" });
  const [query] = examplesIn("docs/apps/client.md#queries");
  const states = await runExample(query, { node: client, console: quiet }, "states");
  expect(states.map(({ data }) => data)).toEqual([{ amount: 10 }]);
});

test("a feed gives the snapshot, and then a change", async () => {
  const stop = new AbortController();
  const blob = await issued({ contract: "demo.Iou", data: { amount: 7n } });
  const scope = {
    node: client.with({ signal: stop.signal }),
    show: () => client.recordTransaction(blob),
    change: (produced) => stop.abort(new Error(`produced ${produced[0].data.amount}`)),
  };
  await expect(runExample(examplesIn("docs/apps/client.md#feeds")[0], scope)).rejects.toThrow("produced 7");
});

test("the vault's query, the aggregate and the SQL report agree on Alice's cash", async () => {
  for (const amount of ["100 USD", "20 USD", "5 USD"]) await node.run("finance.CashIssue", { amount });
  const [query] = examplesIn("docs/apps/vault.md#the-vault");
  expect(await runExample(query, { node: client }, "states")).toMatchObject([{ quantity: 10_000 }]);
  const [aggregate, shown] = examplesIn("docs/apps/vault.md#aggregates")[0].split("\n// ");
  const answer = await runExample(`const answer = ${aggregate}`, { node: client }, "answer");
  expect(answer).toEqual(await runExample("", {}, shown));
  const [report] = examplesIn("docs/reference/sql-tables.md#sql-tables");
  expect(await node.access.sql(report)).toMatchObject([{ currency: "USD", sum: "12500" }]);
});

test("coins are selected by the external id of their key", async () => {
  const [example] = examplesIn("docs/apps/coins-and-keys.md#coins-locks-and-keys");
  const [{ code }] = (await client.queryVault({ contracts: ["finance.Cash"] })).states;
  const pay = async (key) => {
    const [issuer, owner] = [alice.key, key].map((each) => new runtime.KeyValue(each));
    const data = { amount: { quantity: 1500n, currency: "USD" }, issuer, owner };
    const coin = { contract: "finance.Cash", type: "Cash", data, participants: [key] };
    await client.recordTransaction(await issued(coin, await client.openAttachment(code)));
  };
  const paid = example.replace(/^\/\/ Once.*/m, "await pay(owner);");
  expect(await runExample(paid, { node: client, pay }, "states")).toMatchObject([
    { state: { data: { amount: { quantity: 1500n } } } },
  ]);
});

test("the custom notary refuses 11 inputs, and its audit shows that and a spend", async () => {
  await Promise.all(Array.from({ length: 11 }, () => node.run("finance.CashIssue", { amount: "1 EUR" })));
  await expect(node.run("finance.CashExit", { amount: "11 EUR" })).rejects.toMatchObject({
    code: "TOO_MANY_INPUTS",
  });
  await node.run("finance.CashExit", { amount: "1 EUR" });
  const [{ ref, consumedBy }] = (await client.queryVault({ status: "consumed" })).states;
  const [audit] = examplesIn("docs/operating/notaries.md#the-spend-audit");
  expect(await runExample(audit, { client, ref }, "{ spend, commits, refusals }")).toMatchObject({
    spend: { ref, transactionId: consumedBy },
    commits: [{ transactionId: consumedBy }],
    refusals: [{ code: "TOO_MANY_INPUTS" }],
  });
});

test("the service starts a flow for a voucher, and the flow reads its count", async () => {
  await client.recordTransaction(await issued({ contract: "demo.Voucher", data: null }));
  const { ref } = (await client.queryVault({ contracts: ["demo.Voucher"] })).states[0];
  await vi.waitFor(
    async () => expect((await client.listFlows({ clientId: ref })).flows).toMatchObject([{ result: 1 }]),
    { timeout: 60_000 },
  );
});

test("a flow that gives a ref as an input is told what to give", async () => {
  const [{ ref }] = (await client.queryVault({ contracts: ["demo.Voucher"] })).states;
  await expect(node.access.build({ inputs: [ref], commands: [] })).rejects.toThrow("{ ref, state }");
});

test("the shell runs the extra command", async () => {
  const [command] = examplesIn("docs/operating/tools.md#history-and-extra-commands");
  const env = { INDENTURE_USER: login.username, INDENTURE_PASSWORD: login.password };
  const flags = ["--node", node.url, "--extra-commands", folderWith({ "count.mjs": command })];
  const { stdout } = await runCommand({ env }, "shell", ...flags, "-c", "count status: consumed");
  expect(stdout).toBe("1\n");
});

test("a declared table can be queried, and an attachment found by its name", async () => {
  const [declaration] = examplesIn("docs/contracts/typed-states.md#typed-states-and-commands");
  const project = folderWith({
    "indenture.yaml": `name: loans\nversion: 1\nlanguage: javascript\nentry: a.js\n${declaration}`,
    "a.js": 'export default { "demo.Loan": { verify() {} } };',
  });
  const { id } = await client.uploadAttachment((await buildProject(project)).zip, {
    filename: "rates-1.zip",
  });
  expect(await node.access.sql(examplesIn("docs/reference/sql-tables.md#declared-tables")[0])).toEqual([]);
  const [search] = examplesIn("docs/reference/http-api.md#finding-attachments");
  expect((await client.queryAttachments(JSON.parse(search))).attachments).toMatchObject([{ id }]);
});

test("the SQL for users and for a reader's role is accepted", async () => {
  const users = examplesIn("docs/operating/access.md#users").at(-1);
  const [role] = examplesIn("docs/operating/access.md#sql");
  // A role would outlive this file's databases, so the block undoes itself.
  const undone = `DO $do$ BEGIN ${users} ${role} RAISE EXCEPTION 'all ran'; END $do$`;
  await expect(node.access.sql(undone)).rejects.toThrow("all ran");
});

test("a program verifies, and excuses the notary for a draft", async () => {
  const ledger = new TestNetwork();
  const content = {
    attachments: [await ledger.install(jsContract(""))],
    inputs: ledger.given([{}]),
    signers: [alice],
  };
  const blob = runtime.encodeTransaction(ledger.transaction(content));
  const scope = {
    ...runtime,
    source: ledger.source,
    networkRoot: root.key,
    notaryKey: notary.key,
    blob,
    blobs: [blob],
  };
  const [example] = examplesIn("docs/reference/ledger.md#verifying-in-a-program");
  const results = await runExample(example, scope, "(await verifier.close(), [...verdicts, draft])");
  await ledger.close();
  expect(results).toMatchObject([{ code: "MISSING_SIGNATURE" }, { verdict: "valid" }]);
});

test("the example of a test network passes, on a database server of its own", async () => {
  const [example] = examplesIn("docs/apps/flows.md#testing-flows");
  expect(await runExample(example, {}, "network.node('Bob').party.name")).toContain("O=Bob");
});
