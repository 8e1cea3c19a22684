import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { afterEach, beforeAll, expect, test } from "vitest";
import { buildProject } from "../../../compiler/index.ts";
import { finalise, KeyValue, receiveFinal, z } from "../../../sdk/flows/index.ts";
import { examplesIn } from "../../docs/manual.ts";
import { runExample } from "../../docs/run-example.ts";
import { codeZip, jsContract } from "../../kit/code.ts";
import { scratchFolder } from "../../kit/scratch.ts";
import {
  completion,
  eventually,
  expectIdle,
  failure,
  flowList,
  newest,
  restart,
  startUntil,
  tracked,
  useAliceAndBob,
} from "./drive.ts";

const { flows, define } = flowList();
const [example] = examplesIn("docs/apps/flows.md#an-example");
const file = join(scratchFolder(), "example.ts");
writeFileSync(file, example.replace('"indenture/flows"', JSON.stringify(resolve("sdk/flows/index.ts"))));
flows.push(...Object.values(await import(file)));

const it = useAliceAndBob(flows);
const CASH = "finance.Cash";
let noteCode;

beforeAll(async () => {
  const names = ["demo.Note"];
  noteCode = (await it.alice.client.uploadAttachment(await codeZip(jsContract("", { names }), { names }))).id;
  const { zip } = await buildProject("contracts/cash-typescript");
  for (const { client } of [it.alice, it.bob]) await client.uploadAttachment(zip);
});
afterEach(() => expectIdle(it.alice, it.bob));

const run = (name, args) => it.alice.client.runFlow(name, args);
const notes = async ({ client }) =>
  (await client.queryVault({ contracts: ["demo.Note"] })).states.map(({ data }) => data).sort();
const coins = async ({ client }, currency) =>
  (await client.queryVault({ contracts: [CASH] })).states.filter(
    ({ data }) => data.amount.currency === currency,
  );

const amountOf = (currency) => ({ quantity: 100n, currency });
const cash = (flow, currency, owner) => ({
  contract: CASH,
  type: "Cash",
  data: { amount: amountOf(currency), issuer: new KeyValue(flow.me.key), owner: new KeyValue(owner) },
  participants: [owner],
});
const select = (flow, currency) => flow.selectCoins({ contract: CASH, amount: amountOf(currency) });
async function move(flow, currency, owner) {
  const { states } = await select(flow, currency);
  const commands = [{ contract: CASH, name: "Move", signers: states[0].state.participants }];
  return flow.build({ inputs: states, outputs: [cash(flow, currency, owner)], commands });
}

const Issue = define("Issue", async (flow, { currency }) => {
  const commands = [{ contract: CASH, name: "Issue", signers: [flow.me.key] }];
  const draft = await flow.build({ outputs: [cash(flow, currency, flow.me.key)], commands });
  return (await finalise(flow, draft)).id;
});
const issue = (currency) => it.alice.run(Issue, { currency });

define(
  "Note",
  async (flow, { to, text }) => {
    const outputs = [{ contract: "demo.Note", data: text, participants: [flow.me.key, to.key] }];
    const commands = [{ contract: "demo.Note", name: "Tell", signers: [flow.me.key] }];
    await finalise(flow, await flow.build({ outputs, commands }), [flow.initiate(to)]);
  },
  (flow, session) => receiveFinal(flow, session),
);
test("a responder neither signs nor accepts untrusted code, until it trusts it", async () => {
  expect(await run("demo.Agree", { party: "Bob", text: "early" })).toMatchObject({
    ...failure("UNTRUSTED_CODE", noteCode.slice(0, 6)),
    transactions: [],
  });
  expect(await run("test.Note", { to: "Bob", text: "told" })).toMatchObject({
    ...failure("UNTRUSTED_CODE", "O=Bob"),
    transactions: [expect.any(String)],
  });
  expect(await notes(it.bob)).toEqual([]);
  await it.bob.client.trustCode({ attachment: noteCode });
  await eventually(() => notes(it.bob)).toEqual(["told"]);
});

test("the manual's example agrees a note, and refuses a blank one", async () => {
  const [start] = examplesIn("docs/apps/flows.md#starting-and-watching");
  const agreed = await runExample(start, { client: it.alice.client }, "run");
  expect(agreed).toMatchObject(completion({ transactionId: agreed.transactions[0] }));
  expect((await newest(it.bob, "demo.Agree")).transactions).toEqual(agreed.transactions);
  expect(await run("demo.Agree", { party: "Bob", text: "" })).toMatchObject(failure("BLANK_NOTE"));
  for (const node of [it.alice, it.bob]) expect(await notes(node)).toEqual(["Lunch is on Alice", "told"]);
});

define(
  "PayOwnKey",
  async (flow, { currency }) => {
    const key = await flow.freshKey();
    await finalise(flow, await move(flow, currency, key), [flow.initiate(flow.me)]);
    return key;
  },
  (flow, session) => receiveFinal(flow, session),
);
test("an issue to oneself, and a trade between two keys of one node, are recorded once", async () => {
  const id = await issue("USD");
  expect(await coins(it.alice, "USD")).toMatchObject([{ ref: `${id}:0` }]);
  const { result, transactions } = await run("test.PayOwnKey", { currency: "USD" });
  expect(await coins(it.alice, "USD")).toMatchObject([
    { ref: `${transactions[0]}:0`, data: { owner: result } },
  ]);
});

define("Tampered", async (flow, { currency }) => {
  const signed = await move(flow, currency, await flow.freshKey());
  return (await finalise(flow, { ...signed, inputs: [], outputs: [], notary: null })).signatures.length;
});
test("finalise acts on the signed bytes, whatever the fields beside them say", async () => {
  await issue("NOK");
  const { transactions, ...ended } = await run("test.Tampered", { currency: "NOK" });
  // The owner's signature and the notary's.
  expect(ended).toMatchObject(completion(2));
  expect(await coins(it.alice, "NOK")).toMatchObject([{ ref: `${transactions[0]}:0` }]);
});

define(
  "PayAbsent",
  async (flow, { to, currency, forgets }) =>
    finalise(flow, await move(flow, currency, to.key), forgets ? [] : [flow.initiate(to)]),
  async () => {},
);
test("where the responder ends before the final transaction, it can be sent again", async () => {
  await issue("GBP");
  const payment = { to: "Bob", currency: "GBP" };
  expect(await run("test.PayAbsent", { ...payment, forgets: true })).toMatchObject(
    failure("MISSING_SESSION"),
  );
  const paid = await run("test.PayAbsent", payment);
  expect(paid).toMatchObject(failure("FINALITY_INCOMPLETE", "O=Bob"));
  expect(paid.error.message).toContain("was notarised");
  expect([await coins(it.alice, "GBP"), await coins(it.bob, "GBP")]).toEqual([[], []]);
  const again = { transaction: paid.transactions[0], recipient: "Bob" };
  for (const _ of [1, 2]) expect((await run("indenture.SendTransaction", again)).status).toBe("completed");
  expect(await coins(it.bob, "GBP")).toHaveLength(1);
});

define(
  "Report",
  async (flow, { to, currency, states }) => {
    const session = flow.initiate(to);
    await session.send(states);
    await finalise(flow, await move(flow, currency, flow.me.key), [session]);
  },
  async (flow, session) => receiveFinal(flow, session, { states: await session.receive(z.string()) }),
);
test("only an observer's vault takes states that it has no part in, and none from their history", async () => {
  await issue("EUR");
  const report = (states) => run("test.Report", { to: "Bob", currency: "EUR", states });
  expect((await report("relevant")).status).toBe("completed");
  expect(await coins(it.bob, "EUR")).toEqual([]);
  const [id] = (await report("all")).transactions;
  expect(await coins(it.bob, "EUR")).toMatchObject([{ ref: `${id}:0` }]);
});

define(
  "Reserve",
  async (flow, { to, timeoutMs }) => {
    await select(flow, "CHF");
    await flow.initiate(to).receive(z.unknown(), { timeoutMs });
  },
  (_, session) => session.receive(z.unknown()),
);
test("a reserved coin is free again after a timeout or a kill, and not after a restart", async () => {
  await issue("CHF");
  const locked = async () => (await it.alice.client.queryVault({ locked: true })).states.length;
  expect(await run("test.Reserve", { to: "Bob", timeoutMs: 1 })).toMatchObject(failure("RECEIVE_TIMEOUT"));
  expect(await locked()).toBe(0);
  const holder = await startUntil(it.alice, "test.Reserve", { to: "Bob" }, "a message");
  await restart(it.alice);
  expect(await locked()).toBe(1);
  const selecting = async (name, args) =>
    tracked(
      it.alice,
      await it.alice.client.startFlow(name, args),
      ({ waiting }) => waiting === "select coins",
    );
  const doomed = await selecting("test.Reserve", { to: "Bob" });
  const payer = await selecting("test.PayOwnKey", { currency: "CHF" });
  for (const { id } of [doomed, holder]) await it.alice.client.killFlow(id);
  expect((await tracked(it.alice, payer)).status).toBe("completed");
  expect(await locked()).toBe(0);
});
