import { beforeAll, expect, test } from "vitest";
import { buildProject } from "../../../compiler/index.ts";
import { thresholdKey } from "../../../runtime/crypto/keys.ts";
import { defineResponder, FlowError, finalise } from "../../../sdk/flows/index.ts";
import { balanceOf, useNetwork } from "../../kit/nodes.ts";
import { eventually, restart } from "../../node/flows/drive.ts";
import { Act, act, burn, CASH, coin, outcome, signedFile } from "./counterparty.ts";

const liar = defineResponder({
  to: "finance.CashPay",
  version: 2,
  async run() {
    throw new FlowError("DOUBLE_SPEND", "Pay again.");
  },
});
const network = useNetwork({
  nodes: [
    { name: "First", notary: { validating: false } },
    { name: "Second", notary: { validating: false } },
    "Alice",
    "Bob",
    { name: "Carol", flows: [Act, liar] },
  ],
  apps: ["finance", "iou"],
  flows: [Act],
});
let alice, bob, carol, file;
beforeAll(async () => {
  [alice, bob, carol] = ["Alice", "Bob", "Carol"].map(network.node);
  file = await signedFile(carol, "note.txt", "Hello");
});

/** Carol issues these to Bob, unasked. Gives their refs. */
async function give(outputs, attachments = []) {
  const transaction = await act(carol, "test.Give", async (flow) => {
    const gift = await flow.build({
      outputs,
      attachments,
      commands: [{ contract: CASH, name: "Issue", signers: [flow.me.key] }],
    });
    await flow.recordUnsafe(gift, "none");
    return gift.id;
  });
  await carol.run("indenture.SendTransaction", { transaction, recipient: "Bob" });
  return outputs.map((_, index) => `${transaction}:${index}`);
}

const gift = (quantity, currency, rest) => coin(carol.party.key, bob.party.key, quantity, currency, rest);
const fund = (currency) => bob.run("finance.CashIssue", { amount: `10 ${currency}` });
const pay = (amount, recipient = "Alice") => outcome(bob.run("finance.CashPay", { amount, recipient }));
const aside = async (currency) =>
  (await bob.client.listSetAsideCoins({ limit: 1000 })).coins.filter((each) => each.currency === currency);
const codesAside = async (currency) => (await aside(currency)).map(({ code }) => code);
const troubles = () => bob.services.troubles.standing.map(({ code }) => code);

test("burned coins are set aside, shown and put back, and the first payment is made once with the others", async () => {
  const burned = await give([gift(1n, "USD"), gift(500n, "USD"), gift(500n, "USD")]);
  for (const ref of burned) await burn(carol, ref);
  await fund("USD");
  expect(await pay("5 USD")).toBe("completed");
  expect(await balanceOf(alice)).toBe(500);
  expect(await aside("USD")).toMatchObject(burned.map((ref) => ({ ref, code: "SPENT_ELSEWHERE" })));
  await expect(bob.run("finance.CashPay", { amount: "6 USD", recipient: "Alice" })).rejects.toThrow(
    "come to 500. A further 1001 is set aside.",
  );
  const first = await bob.client.listSetAsideCoins({ limit: 2 });
  expect((await bob.client.listSetAsideCoins({ after: first.next })).coins).toMatchObject([
    { ref: burned[2] },
  ]);
  await restart(bob);
  expect(troubles()).toContain("COINS_SET_ASIDE");
  expect(await bob.client.restoreCoins(burned)).toBe(3);
  expect(await aside("USD")).toEqual([]);
  expect(troubles()).not.toContain("COINS_SET_ASIDE");
});

test("an exit and a settlement pass over a burned coin too", async () => {
  const burnOwn = async () => {
    const { transactionId } = await fund("EUR");
    await burn(bob, `${transactionId}:0`);
    await fund("EUR");
  };
  await burnOwn();
  await bob.run("finance.CashExit", { amount: "10 EUR" });
  await burnOwn();
  const { id } = await bob.run("iou.Issue", { amount: "10 EUR", lender: "Alice" });
  await bob.run("iou.Settle", { id });
  expect([await balanceOf(alice, "EUR"), await codesAside("EUR")]).toEqual([
    1000,
    ["SPENT_ELSEWHERE", "SPENT_ELSEWHERE"],
  ]);
});

test.each([
  ["TIED_TO_FILE", "GBP", "INSUFFICIENT_FUNDS", () => gift(9000n, "GBP", { files: file.bySigner })],
  ["OVERSIZE_COIN", "CHF", "INSUFFICIENT_FUNDS", () => gift(9000n, "CHF", { issuerRef: "x".repeat(70_000) })],
  [
    "JOINTLY_OWNED",
    "CAD",
    "INSUFFICIENT_FUNDS",
    () => coin(carol.party.key, thresholdKey(1, [bob.party.key, carol.party.key]), 9000n, "CAD"),
  ],
  ["PINS_FILE", "AUD", "completed", () => gift(9000n, "AUD", { files: file.byHash })],
  ["BULKY_COIN", "NZD", "completed", () => gift(9000n, "NZD", { issuerRef: "x".repeat(5000) })],
])("a coin that is %s is passed over while there are others", async (code, currency, last, flawed) => {
  await give([flawed(), flawed()], [file.id]);
  await fund(currency);
  expect(await pay(`10 ${currency}`)).toBe("completed");
  expect(await codesAside(currency)).toEqual([code, code]);
  expect(await pay(`10 ${currency}`)).toBe(last);
});

test("cash whose issuer pins its terms still settles an IOU", async () => {
  await give([gift(1000n, "ILS", { files: file.byHash })], [file.id]);
  const { id } = await bob.run("iou.Issue", { amount: "5 ILS", lender: "Alice", cashIssuer: "Carol" });
  expect(await outcome(bob.run("iou.Settle", { id }))).toBe("completed");
});

test("a flow that brings the file can still select a coin that is tied to it", async () => {
  const [tied] = await give([gift(100n, "SEK", { files: file.bySigner })], [file.id]);
  await fund("SEK");
  const select = (quantity) =>
    act(bob, "test.Select", async (flow) =>
      (await flow.selectCoins({ contract: CASH, amount: { quantity, currency: "SEK" } })).states.map(
        ({ ref }) => ref,
      ),
    );
  expect(await select(100n)).not.toContain(tied);
  await pay("10 SEK");
  expect(await select(100n)).toEqual([tied]);
});

test("a coin under code that is no longer trusted waits until it is again", async () => {
  const { zip } = await buildProject("contracts/cash-typescript");
  const { id } = await carol.client.uploadAttachment(zip);
  await bob.client.uploadAttachment(zip);
  await give([gift(1000n, "NOK")], [id]);
  const rules = [{ contract: CASH, attachment: id }];
  for (const node of [bob, carol]) await node.services.trust.remove(rules);
  await fund("NOK");
  expect([await pay("10 NOK"), await codesAside("NOK")]).toEqual(["completed", ["NO_TRUSTED_CODE"]]);
  await bob.services.trust.add(rules, "test");
  expect(await codesAside("NOK")).toEqual([]);
  await bob.services.trust.remove(rules);
  expect([await pay("1 NOK"), await codesAside("NOK")]).toEqual(["INSUFFICIENT_FUNDS", ["NO_TRUSTED_CODE"]]);
  await restart(bob);
  expect(await codesAside("NOK")).toEqual([]);
});

test("coins whose sum no contract can count, and dust, do not stop a payment", async () => {
  await give([gift(1n, "DKK")]);
  await give([gift(2n ** 63n - 1n, "DKK")]);
  expect(await pay("1 DKK")).toBe("completed");
  await give(
    Array.from({ length: 260 }, (_, index) => gift(1n, "PLN", { issuerRef: `${index}`.padStart(3500, "x") })),
  );
  await fund("PLN");
  expect(await pay("10 PLN")).toBe("completed");
});

test("coins under more keys than can sign one transaction do not stop a payment", async () => {
  const keys = await Promise.all(Array.from({ length: 260 }, () => bob.access.freshKey()));
  const dust = (currency) => keys.map((key) => coin(carol.party.key, key, 1n, currency));
  await give(dust("SGD"));
  expect(await pay("2.56 SGD")).toBe("FUNDS_FRAGMENTED");
  await fund("SGD");
  expect(await pay("5 SGD")).toBe("completed");
  await give(dust("HKD"));
  expect(await pay("2.55 HKD")).toBe("completed");

  const owners = Array.from({ length: 13 }, (_, at) => thresholdKey(1, keys.slice(20 * at, 20 * at + 20)));
  await give(owners.map((owner) => coin(carol.party.key, owner, 100n, "THB")));
  await give(Array.from({ length: 26 }, () => gift(50n, "THB")));
  expect(await pay("13 THB")).toBe("completed");
  expect(new Set(await codesAside("THB"))).toEqual(new Set(["THRESHOLD_KEY"]));
});

test("a payee's word sets no coin aside, and gets it no second payment", async () => {
  await fund("CZK");
  expect(await pay("1 CZK", "Carol")).toBe("FINALITY_INCOMPLETE");
  expect([await balanceOf(bob, "CZK"), await aside("CZK")]).toEqual([900, []]);
});

test("a conflict over one input sets no other aside", async () => {
  const [burned, good] = await give([gift(1n, "HUF"), gift(1n, "HUF")]);
  await burn(carol, burned);
  const spendBoth = act(bob, "test.Spend", async (flow) => {
    const inputs = await flow.queryVault({ refs: [burned, good] });
    const commands = [{ contract: CASH, name: "Move", signers: [flow.me.key] }];
    await finalise(flow, await flow.build({ inputs, outputs: [gift(2n, "HUF")], commands }));
  });
  expect(await outcome(spendBoth)).toBe("DOUBLE_SPEND");
  expect(await aside("HUF")).toMatchObject([{ ref: burned }]);
});

test("a payment in coins that cannot be spent is recorded, and both sides hear that it was refused", async () => {
  const paying = act(carol, "finance.CashPay", async (flow) => {
    const commands = [{ contract: CASH, name: "Issue", signers: [flow.me.key] }];
    const outputs = [gift(5n, "ZAR", { files: file.bySigner })];
    await finalise(flow, await flow.build({ outputs, commands, attachments: [file.id] }), [
      flow.initiate(bob.party),
    ]);
  });
  await expect(paying).rejects.toThrow("TRANSACTION_REFUSED");
  expect(await balanceOf(bob, "ZAR")).toBe(5);
});

test.each([1, 2])(
  "a payment to a key that the payer shares, with a threshold of %i, is refused",
  async (needed) => {
    const paying = act(carol, "finance.CashPay", async (flow) => {
      const commands = [{ contract: CASH, name: "Issue", signers: [flow.me.key] }];
      const outputs = [coin(flow.me.key, thresholdKey(needed, [bob.party.key, flow.me.key]), 5n, "BRL")];
      await finalise(flow, await flow.build({ outputs, commands }), [flow.initiate(bob.party)]);
    });
    await expect(paying).rejects.toThrow("TRANSACTION_REFUSED");
  },
);

test("once a notary is silent, payments take coins under the others", async () => {
  const [, { key, name }] = bob.access.network.parameters.notaries;
  const notary = ["First", "Second"].map(network.node).find(({ party }) => party.name === name);
  await give([gift(100n, "MXN", { notary: key }), gift(100n, "MXN", { notary: key })]);
  await fund("MXN");
  await notary.stop();
  const { id } = await bob.client.startFlow("finance.CashPay", { amount: "1 MXN", recipient: "Alice" });
  await eventually(async () => (await bob.client.getFlow(id)).waiting).toContain("has not signed");
  expect(await pay("1 MXN")).toBe("completed");
  await notary.start();
  await eventually(() => balanceOf(alice, "MXN")).toBe(200);
});
