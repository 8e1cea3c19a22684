import { readFileSync } from "node:fs";
import { afterEach, beforeAll, expect, test } from "vitest";
import { packFiles } from "../../../compiler/pack.ts";
import { signAttachment } from "../../../compiler/signing/sign.ts";
import { ed25519Signer } from "../../../runtime/crypto/signatures.ts";
import { balanceOf, leftoversOf, useNetwork } from "../../kit/nodes.ts";

const network = useNetwork({
  nodes: ["Alice", "Bob", "Carol"],
  apps: ["finance", "iou", "documents", "oracle"],
  transport: "tls",
});
let alice, bob, carol;
beforeAll(() => {
  [alice, bob, carol] = ["Alice", "Bob", "Carol"].map(network.node);
});

afterEach(async () => {
  await network.settled();
  for (const node of [alice, bob, carol]) expect(await leftoversOf(node)).toEqual({});
});

const balances = (currency) => Promise.all([alice, bob, carol].map((node) => balanceOf(node, currency)));
const codeOf = (run) =>
  run.then(
    () => "completed",
    ({ code }) => code,
  );
const zipOf = (path, text) => packFiles(new Map([[path, Buffer.from(text)]]), {});

test("cash is issued, paid on with its history, and exited", async () => {
  await alice.run("finance.CashIssue", { amount: "$100" });
  await alice.run("finance.CashPay", { amount: "30.50 USD", recipient: "Bob" });
  await bob.run("finance.CashPay", { amount: "10 USD", recipient: "Carol" });
  await alice.run("finance.CashExit", { amount: "9.50 USD" });
  expect(await balances("USD")).toEqual([6000, 2050, 1000]);
  expect((await carol.client.queryVault({ status: "all" })).total).toBe(1);
  expect(await codeOf(bob.run("finance.CashExit", { amount: "1 USD" }))).toBe("INSUFFICIENT_FUNDS");
  expect(await codeOf(carol.run("finance.CashPay", { amount: "11 USD", recipient: "Bob" }))).toBe(
    "INSUFFICIENT_FUNDS",
  );
});

test("one coin of 100 makes ten payments of 10 at once, and not an eleventh", async () => {
  await alice.run("finance.CashIssue", { amount: "100 JPY" });
  const pay = () => codeOf(alice.run("finance.CashPay", { amount: "10 JPY", recipient: "Bob" }));
  expect((await Promise.all(Array.from({ length: 11 }, pay))).sort()).toEqual([
    "INSUFFICIENT_FUNDS",
    ...Array(10).fill("completed"),
  ]);
  expect(await balances("JPY")).toEqual([0, 100, 0]);
});

test("a payment keeps each issuer's cash apart", async () => {
  await alice.run("finance.CashIssue", { amount: "5 CHF" });
  await bob.run("finance.CashIssue", { amount: "5 CHF", issuerRef: "vault 2" });
  await alice.run("finance.CashPay", { amount: "5 CHF", recipient: "Bob" });
  await bob.run("finance.CashPay", { amount: "8 CHF", recipient: "Carol" });
  const { states } = await carol.client.queryVault({ where: { field: "currency", eq: "CHF" } });
  expect(states.map(({ issuer }) => issuer).sort()).toEqual([alice.party.key, bob.party.key].sort());
  expect(await balances("CHF")).toEqual([0, 200, 800]);
});

test("paper is sold against cash in one transaction, each side fetching the other's history, and redeemed at maturity", async () => {
  const exchange = ed25519Signer();
  const tomorrow = (days) => new Date(Date.now() + days * 86_400_000);
  const maturity = [7, 8, 9]
    .map(tomorrow)
    .find((day) => day.getUTCDay() % 6 !== 0)
    .toISOString()
    .slice(0, 10);
  const holidays = `date,name\n${tomorrow(-400).toISOString().slice(0, 10)},First\n${tomorrow(400).toISOString().slice(0, 10)},Last\n`;
  const { id: calendar } = await alice.client.uploadAttachment(
    await signAttachment(await zipOf("holidays.csv", holidays), [exchange]),
  );
  const terms = {
    faceValue: "100 EUR",
    maturity,
    cashIssuer: "Carol",
    calendar,
    calendarSigner: exchange.key,
  };
  const { paper } = await alice.run("finance.PaperIssue", terms);
  await carol.run("finance.CashIssue", { amount: "200 EUR" });
  await carol.run("finance.CashPay", { amount: "95 EUR", recipient: "Bob" });

  const buy = (price) => bob.run("finance.PaperBuy", { paper, seller: "Alice", price });
  expect(await codeOf(buy("90 EUR"))).toBe("NOT_OFFERED");
  await alice.run("finance.PaperOffer", { paper, buyer: "Bob", price: "90 EUR" });
  expect(await codeOf(buy("89 EUR"))).toBe("PROPOSAL_REFUSED");
  const bought = await buy("90 EUR");
  expect(await balances("EUR")).toEqual([9000, 500, 10500]);
  const held = await bob.client.queryVault({ contracts: ["finance.CommercialPaper"] });
  expect(held.states.map(({ ref }) => ref)).toEqual([bought.paper]);

  await carol.run("finance.CashPay", { amount: "10 EUR", recipient: "Alice" });
  const redeem = () => bob.run("finance.PaperRedeem", { paper: bought.paper });
  await expect(redeem()).rejects.toThrow(`matures on ${maturity}`);
  // The nodes run in this process, so this moves the notary's clock too.
  const realNow = Date.now;
  Date.now = () => realNow() + 10 * 86_400_000;
  await redeem().finally(() => Object.assign(Date, { now: realNow }));
  expect(await balances("EUR")).toEqual([0, 10500, 9500]);
});

test("an IOU is issued, transferred, and settled in two parts", async () => {
  const { id } = await alice.run("iou.Issue", { amount: "£50", lender: "Bob" });
  await bob.run("iou.Transfer", { id, newLender: "Carol" });
  await alice.run("finance.CashIssue", { amount: "£60" });
  await alice.run("iou.Settle", { id, amount: "£20" });
  const owed = async (node) =>
    (await node.client.queryVault({ linearIds: [id] })).states.map(({ data }) => data.amount.quantity);
  expect(await Promise.all([alice, bob, carol].map(owed))).toEqual([[3000], [], [3000]]);
  expect(await codeOf(alice.run("iou.Settle", { id, amount: "£31" }))).toBe("AMOUNT_INVALID");
  await alice.run("iou.Settle", { id });
  expect([await owed(carol), await balances("GBP")]).toEqual([[], [1000, 0, 5000]]);
});

test("a document reaches its recipient, and nobody else", async () => {
  const zip = await zipOf("minutes.txt", readFileSync("contracts/notice/meeting.txt"));
  const { id } = await alice.client.uploadAttachment(zip);
  await alice.run("documents.Send", { document: id, recipients: ["Bob"] });
  expect(Buffer.from(await bob.client.openAttachment(id))).toEqual(Buffer.from(zip));
  expect(await codeOf(carol.client.openAttachment(id))).toBe("ATTACHMENT_NOT_FOUND");
});

test("an oracle signs a fix that it has published, and never holds the deal", async () => {
  const quote = { index: "EURIBOR", tenor: "3M" };
  const terms = {
    ...quote,
    notional: "1000000 EUR",
    fixingDate: "2030-01-29",
    start: "2030-01-31",
    spread: "0.0025",
  };
  const { deal } = await alice.run("oracle.AgreeDeal", { ...terms, payee: "Bob", oracle: "Carol" });
  expect(await codeOf(bob.run("oracle.FixDeal", { deal }))).toBe("UNKNOWN_RATE");
  await carol.run("oracle.PublishRate", { ...quote, date: "2030-01-29", rate: "0.03125" });
  expect(await codeOf(carol.run("oracle.PublishRate", { ...quote, date: "2030-01-29", rate: "0.04" }))).toBe(
    "RATE_PUBLISHED",
  );
  const { transactionId } = await bob.run("oracle.FixDeal", { deal });
  const { states } = await alice.client.queryVault({ contracts: ["finance.RateFixing"] });
  expect(states.map(({ data }) => data.fixing)).toEqual([{ rate: "0.03125", interest: 834375 }]);
  expect(await codeOf(carol.client.getTransaction(transactionId))).toBe("TRANSACTION_NOT_FOUND");
});
