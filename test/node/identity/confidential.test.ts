import { expect, test } from "vitest";
import { balanceOf, useNetwork } from "../../kit/nodes.ts";

const network = useNetwork({ nodes: ["Alice", "Bob", "Carol"], apps: ["finance"] });

test("only the two sides of a confidential payment can name its owners, even where a third sees it", async () => {
  const [alice, bob, carol, notary] = ["Alice", "Bob", "Carol", "Notary"].map(network.node);
  const ownersAt = (node, keys) =>
    Promise.all(keys.map(async (key) => (await node.client.findParty({ key }))?.name ?? null));
  await alice.run("finance.CashIssue", { amount: "100 USD" });
  const { transactionId } = await alice.run("finance.CashPay", {
    amount: "30 USD",
    recipient: "Bob",
    confidential: true,
  });
  expect(await Promise.all([alice, bob].map((node) => balanceOf(node)))).toEqual([7000, 3000]);

  // Bob can spend it, which shows Carol the first payment as history.
  await bob.run("finance.CashPay", { amount: "30 USD", recipient: "Carol" });
  expect(await balanceOf(carol)).toBe(3000);
  const { outputs } = await carol.client.getTransaction(transactionId);
  const keys = outputs.flatMap(({ participants }) => participants);

  await bob.stop();
  await bob.start();
  for (const node of [alice, bob])
    expect(await ownersAt(node, keys)).toEqual([bob.party.name, alice.party.name]);
  for (const node of [carol, notary]) expect(await ownersAt(node, keys)).toEqual([null, null]);
});
