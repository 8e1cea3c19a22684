/** SEED picks the payments, the faults and the restarts. SCALE multiplies the payments and the restarts. */
import { expect, test, vi } from "vitest";
import { Random } from "../../sdk/fuzz/random.ts";
import { balanceOf, leftoversOf, useNetwork } from "../kit/nodes.ts";

const SEED = Number(process.env.SEED || 1);
const SCALE = Number(process.env.SCALE || 1);
const PAYMENTS = 60 * SCALE;
const RESTARTS = 3 * SCALE;
const AT_ONCE = 24;
/** Fewer than the payments under way, so that those compete for coins and spend each other's change. */
const COINS = 8;
const COIN_DOLLARS = 1000 * SCALE;
const PAYERS = ["Alice", "Bob"];
const NODES = [...PAYERS, "Notary"];

const network = useNetwork({
  nodes: PAYERS,
  apps: ["finance"],
  transport: { seed: SEED, loss: 0.08, repeats: 0.15, delayMs: 15 },
});
const random = new Random(SEED);
const payments = Array.from({ length: PAYMENTS }, (_, index) => {
  const [from, to] = random.below(3) === 0 ? ["Bob", "Alice"] : PAYERS;
  return { clientId: `payment-${index}`, from, to, dollars: 1 + random.below(99) };
});

/** The client itself sends the start again, with its id, while the node is down. */
function pay({ clientId, from, to, dollars }: (typeof payments)[number]) {
  const args = { amount: `${dollars} USD`, recipient: to };
  return network.node(from).client.runFlow("finance.CashPay", args, { clientId });
}

/** Restarts each node in turn, as payments finish. Gives how many flows were cut short on each. */
async function restartAlong(finished: () => number): Promise<Record<string, number>> {
  const interrupted = { Alice: 0, Bob: 0, Notary: 0 };
  const first = random.below(NODES.length);
  const marks = Array.from({ length: RESTARTS }, () => 1 + random.below(PAYMENTS - AT_ONCE));
  for (const [index, mark] of marks.sort((left, right) => left - right).entries()) {
    await vi.waitUntil(() => finished() >= mark, { interval: 5, timeout: 100_000 });
    const name = NODES[(first + index) % NODES.length];
    const node = network.node(name);
    interrupted[name] += node.services.engine.runningCount;
    await node.stop();
    await node.start();
  }
  return interrupted;
}

test(`with seed ${SEED}, each payment happens once through lost, repeated and delayed messages and restarts`, {
  timeout: 120_000 * SCALE,
}, async () => {
  const issue = (name: string) =>
    network.node(name).run("finance.CashIssue", { amount: `${COIN_DOLLARS} USD` });
  await Promise.all(PAYERS.flatMap((name) => Array.from({ length: COINS }, () => issue(name))));

  const runs = new Map();
  const queue = payments.values();
  const lane = async () => {
    for (const payment of queue) runs.set(payment, await pay(payment));
  };
  const [interrupted] = await Promise.all([
    restartAlong(() => runs.size),
    ...Array.from({ length: AT_ONCE }, lane),
  ]);
  expect([...runs.values()].filter(({ status }) => status !== "completed")).toEqual([]);

  const repeats = await Promise.all(payments.map(pay));
  expect(repeats.map(({ id, result }) => [id, result])).toEqual(
    payments.map((payment) => [runs.get(payment).id, runs.get(payment).result]),
  );
  await network.settled();

  const paid = repeats.map(({ result }) => result.transactionId).sort();
  expect(new Set(paid).size).toBe(PAYMENTS);
  const idsAt = async (name: string, query: string) =>
    (await network.node(name).access.sql(query)).map(({ id }) => id).sort();
  expect(await idsAt("Notary", "SELECT encode(transaction_id, 'hex') AS id FROM notary_commits")).toEqual(
    paid,
  );
  for (const name of PAYERS) {
    const gain = payments.reduce((sum, { to, dollars }) => sum + (to === name ? dollars : -dollars), 0);
    expect(await balanceOf(network.node(name)), name).toBe(100 * (COINS * COIN_DOLLARS + gain));
    const responders = await idsAt(name, "SELECT status AS id FROM flows WHERE initiator IS NOT NULL");
    expect(responders, name).toEqual(payments.filter(({ to }) => to === name).map(() => "completed"));
  }
  for (const name of NODES) expect(await leftoversOf(network.node(name)), name).toEqual({});

  expect(interrupted.Alice + interrupted.Bob).toBeGreaterThan(0);
  for (const [fault, count] of Object.entries(network.memory.faults)) expect(count, fault).toBeGreaterThan(0);
});
