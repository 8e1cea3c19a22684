import { afterEach, beforeAll, expect, test, vi } from "vitest";
import {
  collectSignatures,
  Instant,
  KeyValue,
  receiveStates,
  sendStates,
  shapes,
  z,
} from "../../../sdk/flows/index.ts";
import { balanceOf, useNetwork } from "../../kit/nodes.ts";
import { eventually, newest, restart, startUntil, tracked } from "../../node/flows/drive.ts";
import {
  Act,
  act,
  begin,
  CASH,
  coin,
  DAY_MS,
  forEver,
  hurry,
  issuePaper,
  outcome,
  signedFile,
  skipDays,
} from "./counterparty.ts";

const PAPER = "finance.CommercialPaper";
const IOU = "finance.Iou";
const PROPOSAL = z.object({ transaction: shapes.transaction });

const network = useNetwork({
  nodes: [{ name: "Notary", notary: { validating: true } }, "Alice", "Bob", "Carol"],
  apps: ["finance", "iou", "documents", "oracle"],
  flows: [Act],
});
let alice, bob, carol, notary;
beforeAll(async () => {
  [alice, bob, carol, notary] = ["Alice", "Bob", "Carol", "Notary"].map(network.node);
  await alice.run("finance.CashIssue", { amount: "1000 USD" });
  for (const recipient of ["Bob", "Carol"])
    await alice.run("finance.CashPay", { amount: "100 USD", recipient });
});
afterEach(async () => {
  for (const { id } of (await carol.client.listFlows({ status: "running" })).flows)
    await carol.client.killFlow(id);
  await network.settled();
  vi.restoreAllMocks();
});

const lockedAt = async ({ client }) => (await client.queryVault({ locked: true })).states.length;
const running = async ({ client }) => (await client.listFlows({ status: "running" })).flows.length;
const lapseHolds = ({ access }) =>
  access.sql("UPDATE vault_states SET lock_expires_at = now() WHERE lock_expires_at IS NOT NULL");

async function sell(seller, buyer, paper) {
  await seller.run("finance.PaperOffer", { paper, buyer: buyer.party.name, price: "1 USD" });
  return (await buyer.run("finance.PaperBuy", { paper, seller: seller.party.name, price: "1 USD" })).paper;
}

const carolsPaper = async () => sell(alice, carol, await issuePaper(alice, "Alice", "USD"));

/** Shows Alice a paper, and gives the number of signatures on what she proposes. */
async function present(flow, paper) {
  const session = flow.initiate(alice.party);
  await sendStates(flow, session, [paper]);
  return (await session.receive(PROPOSAL)).transaction.signatures.length;
}

test("a past holder is shown nothing, whether or not the issuer has seen the paper move", async () => {
  const old = await carolsPaper();
  const current = await sell(carol, bob, old);
  skipDays(10);
  const presenting = (paper) => outcome(act(carol, "finance.PaperRedeem", (flow) => present(flow, paper)));
  expect([await presenting(old), await presenting(current)]).toEqual(["DOUBLE_SPEND", "PROPOSAL_REFUSED"]);
  await bob.run("finance.PaperRedeem", { paper: current });
  await notary.stop();
  expect(await presenting(old)).toBe("DOUBLE_SPEND");
  await notary.start();
});

test("a holder that falls silent gets no signature, holds one coin briefly, and is given up on", async () => {
  const paper = await carolsPaper();
  skipDays(10);
  let signatures;
  await begin(carol, "finance.PaperRedeem", async (flow) => {
    signatures = await present(flow, paper);
    await forEver(flow);
  });
  await eventually(() => signatures).toBe(0);
  await expect(act(carol, "finance.PaperRedeem", (flow) => present(flow, paper))).rejects.toThrow(
    "being redeemed",
  );
  const brief =
    "SELECT lock_expires_at < now() + interval '30 s' AS brief FROM vault_states WHERE lock_id IS NOT NULL";
  expect(await alice.access.sql(brief)).toEqual([{ brief: true }]);
  skipDays(2);
  await restart(alice);
  await eventually(() => running(alice)).toBe(0);
  expect(await lockedAt(alice)).toBe(0);
  await carol.run("finance.PaperRedeem", { paper });
});

test("a lender that signs after the coins have gone is paid once, with others", async () => {
  const { id } = await alice.run("iou.Issue", { amount: "5 GBP", lender: "Bob" });
  await alice.run("finance.CashIssue", { amount: "20 GBP" });
  await bob.stop();
  const settling = await startUntil(alice, "iou.Settle", { id }, "a message");
  await lapseHolds(alice);
  await alice.run("finance.CashPay", { amount: "1 GBP", recipient: "Carol" });
  await bob.start();
  expect((await tracked(alice, settling)).status).toBe("completed");
  expect([await balanceOf(alice, "GBP"), await balanceOf(bob, "GBP")]).toEqual([1400, 500]);
});

/** Carol asks for Alice's paper, and has her sign a purchase that `alter` has changed. */
async function propose(flow, ref, alter = (draft) => draft) {
  const [me, seller] = [flow.me.key, alice.party.key];
  const session = flow.initiate(alice.party);
  await session.send(ref);
  const [paper] = await receiveStates(flow, session);
  const { states, total } = await flow.selectCoins({
    contract: CASH,
    amount: { quantity: 200n, currency: "USD" },
  });
  const draft = {
    inputs: [paper, ...states],
    outputs: [
      { ...paper.state, data: { ...paper.state.data, owner: new KeyValue(me) }, participants: [me] },
      coin(seller, seller, 100n, "USD"),
      coin(seller, me, total - 100n, "USD"),
    ],
    commands: [
      { contract: PAPER, name: "Move", signers: [seller] },
      { contract: CASH, name: "Move", signers: [me] },
    ],
  };
  return collectSignatures(flow, await flow.build(await alter(draft)), [session]);
}

async function offered() {
  const paper = await issuePaper(alice, "Alice", "USD");
  await alice.run("finance.PaperOffer", { paper, buyer: "Carol", price: "1 USD" });
  return paper;
}

test("a seller refuses cash that is tied to a file, a far time window, and a price that is no longer offered", async () => {
  const paper = await offered();
  const file = await signedFile(carol, "note.txt", "Hello");
  const buying = (alter) => act(carol, "finance.PaperBuy", (flow) => propose(flow, paper, alter));
  const tie = (draft) => ({
    ...draft,
    outputs: draft.outputs.with(1, { ...draft.outputs[1], files: file.byHash }),
  });
  await expect(buying(tie)).rejects.toThrow("Output 1 is tied to a file");
  const timeWindow = { from: new Instant(Date.now() + DAY_MS) };
  await expect(buying((draft) => ({ ...draft, timeWindow }))).rejects.toThrow("opens only at");
  const outwait = (draft) =>
    alice.run("finance.PaperOffer", { paper, buyer: "Carol", price: "2 USD" }).then(() => draft);
  await expect(buying(outwait)).rejects.toThrow("The price is 200");
});

test("a seller whose buyer notarises and says nothing still gets its cash", async () => {
  const paper = await offered();
  const before = await balanceOf(alice);
  hurry(alice, "finance.PaperBuy");
  let id;
  await begin(carol, "finance.PaperBuy", async (flow) => {
    const signed = await propose(flow, paper);
    await flow.call("notarise", ({ node }) => node.notarise(signed));
    id = signed.id;
    await forEver(flow);
  });
  await eventually(() => id).toBeDefined();
  await eventually(() => newest(alice, "finance.PaperBuy")).toMatchObject({
    status: "completed",
    transactions: [id],
  });
  expect(await balanceOf(alice)).toBe(before + 100);
  await eventually(async () => (await carol.client.queryVault({ refs: [`${id}:0`] })).total).toBe(1);
});

test("a buyer that was too late for its seller starts afresh", async () => {
  const paper = await offered();
  const { states } = await carol.client.queryVault({ contracts: [CASH] });
  await carol.client.lockStates(
    "busy",
    states.map(({ ref }) => ref),
  );
  hurry(alice, "finance.PaperBuy");
  const buying = carol.run("finance.PaperBuy", { paper, seller: "Alice", price: "1 USD" });
  await eventually(() => newest(alice, "finance.PaperBuy")).toMatchObject({
    error: { code: "RECEIVE_TIMEOUT" },
  });
  await carol.client.unlockStates("busy");
  expect(await outcome(buying)).toBe("completed");
});

function iou(id, quantity, rest = {}) {
  const [lender, borrower] = [alice.party.key, carol.party.key];
  const keys = {
    lender: new KeyValue(lender),
    borrower: new KeyValue(borrower),
    cashIssuer: new KeyValue(lender),
  };
  const data = { id, amount: { quantity, currency: "USD" }, ...keys };
  return { contract: IOU, type: "Iou", data, participants: [lender, borrower], ...rest };
}

async function borrow(flow, outputs, commands = []) {
  const issue = { contract: IOU, name: "Issue", signers: [alice.party.key, flow.me.key] };
  return collectSignatures(flow, await flow.build({ outputs, commands: [issue, ...commands] }), [
    flow.initiate(alice.party),
  ]);
}

test("a lender signs for one IOU under an id, though the first is not yet final", async () => {
  const borrowing = (quantity) =>
    outcome(act(carol, "iou.Issue", (flow) => borrow(flow, [iou("twin", quantity)])));
  expect((await Promise.all([1n, 2n, 3n].map(borrowing))).sort()).toEqual([
    "PROPOSAL_REFUSED",
    "PROPOSAL_REFUSED",
    "completed",
  ]);
});

test("an IOU can come back to a lender that once held it", async () => {
  const { id } = await carol.run("iou.Issue", { amount: "5 USD", lender: "Alice" });
  await alice.run("iou.Transfer", { id, newLender: "Bob" });
  expect(await outcome(bob.run("iou.Transfer", { id, newLender: "Alice" }))).toBe("completed");
});

test("a lender refuses an IOU that is encumbered by a coin", async () => {
  const { key } = carol.party;
  const outputs = [iou("chained", 1n, { encumbrance: 1 }), coin(key, key, 1n, "EUR", { encumbrance: 0 })];
  const issue = { contract: CASH, name: "Issue", signers: [key] };
  await expect(act(carol, "iou.Issue", (flow) => borrow(flow, outputs, [issue]))).rejects.toThrow(
    `a state of ${CASH}`,
  );
});

test("a signer refuses a state that it knows to be spent", async () => {
  const { id, transactionId } = await carol.run("iou.Issue", { amount: "5 USD", lender: "Bob" });
  await bob.run("iou.Transfer", { id, newLender: "Alice" });
  const moving = act(bob, "iou.Transfer", async (flow) => {
    const inputs = await flow.step("read", ({ node }) => node.states([`${transactionId}:0`]));
    const commands = [{ contract: IOU, name: "Transfer", signers: [flow.me.key, alice.party.key] }];
    const { data } = inputs[0].state;
    const outputs = [{ ...iou(id, 0n), data: { ...data, lender: new KeyValue(alice.party.key) } }];
    const session = flow.initiate(alice.party);
    await session.send("lender");
    await collectSignatures(flow, await flow.build({ inputs, outputs, commands }), [session]);
  });
  expect(await outcome(moving)).toBe("DOUBLE_SPEND");
});

test("a lender that gave up while the notary was down still ends up with the settlement", async () => {
  const { id } = await alice.run("iou.Issue", { amount: "5 CHF", lender: "Bob" });
  await alice.run("finance.CashIssue", { amount: "5 CHF" });
  await notary.stop();
  hurry(bob, "iou.Settle");
  const settling = await startUntil(alice, "iou.Settle", { id }, "the notary");
  await eventually(() => newest(bob, "iou.Settle")).toMatchObject({ error: { code: "RECEIVE_TIMEOUT" } });
  await notary.start();
  expect((await tracked(alice, settling)).status).toBe("completed");
  expect(await balanceOf(bob, "CHF")).toBe(500);
});

test("a fix gives up on a silent oracle, and frees its deal", async () => {
  const { deal } = await alice.run("oracle.AgreeDeal", {
    payee: "Carol",
    oracle: "Bob",
    notional: "100 USD",
    index: "SOFR",
    fixingDate: "2030-01-02",
    start: "2030-01-04",
    tenor: "3M",
    spread: "0.01",
  });
  await bob.stop();
  const fixing = await startUntil(alice, "oracle.FixDeal", { deal }, "a message");
  skipDays(2);
  await restart(alice);
  try {
    await eventually(() => alice.client.getFlow(fixing.id)).toMatchObject({
      error: { code: "RECEIVE_TIMEOUT" },
    });
    expect(await lockedAt(alice)).toBe(0);
  } finally {
    await bob.start();
  }
});

test("no built-in or shipped responder waits for good for a peer that says nothing", async () => {
  const { registry } = alice.services;
  const names = [...registry.flows().map(({ name }) => name)].filter((name) => registry.responderTo(name, 1));
  expect(names).toHaveLength(15);
  for (const name of names) hurry(alice, name);
  const ids = [];
  for (const name of names)
    ids.push(await begin(carol, name, (flow) => flow.initiate(alice.party).receive(z.unknown())));
  for (const id of ids) expect((await tracked(carol, { id })).status).toBe("failed");
});
