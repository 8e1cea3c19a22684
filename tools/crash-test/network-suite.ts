/** Alice pays Bob through a non-validating notary, while each of the three is killed again and again. */

import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { stringify } from "yaml";
import { bootstrap } from "../../node/bootstrap/bootstrap.ts";
import { Teardown } from "../../node/teardown.ts";
import { itemAt } from "../../runtime/errors.ts";
import { parseAmount } from "../../runtime/values/amount-text.ts";
import { developmentConfig, legalNameOf } from "../../testing/loopback-nodes.ts";
import { inspectNetwork, type Trio } from "./network-checks.ts";
import { NodeProcess } from "./node-process.ts";
import { PAYERS, Payments, runFlow } from "./payments.ts";
import type { Check, Trial } from "./suite.ts";
import { PATIENCE_MS, until } from "./until.ts";

const PAYMENTS_PER_KILL = 20;
const PAYMENT = "1 USD";
/** Twice as many coins as payers, so that a payment seldom waits for another's change. */
const ISSUES = 2 * PAYERS;
/** A kill comes up to this long after the payment that it waited for. */
const MAX_DELAY_MS = 40;
const DATABASE_SHARE = 1 / 3;

/** Makes 20 payments for each kill, and then looks at all three nodes' tables. */
export async function* networkSuite(trial: Trial): AsyncGenerator<Check> {
  const nodes = await makeNetwork(trial.folder);
  const running = new Teardown();
  try {
    for (const node of Object.values(nodes)) running.add(() => node.stop());
    await Promise.all(Object.values(nodes).map((node) => node.start()));
    const total = trial.kills * PAYMENTS_PER_KILL;
    const amount = `${total} USD`;
    const issues: string[] = [];
    while (issues.length < ISSUES) {
      const start = { flow: "finance.CashIssue", args: { amount }, clientId: `issue-${issues.length}` };
      issues.push(await runFlow(nodes.alice, start, AbortSignal.timeout(PATIENCE_MS)));
    }
    const payments = new Payments(nodes.alice, { amount: PAYMENT, recipient: legalNameOf("Bob") });
    running.add(() => payments.stop());
    const summary = await crash(Object.values(nodes), payments, trial);
    await until("the last payments", () => payments.haveReached(total));
    console.log(`      network: ${total} payments through ${summary}`);
    yield* inspectNetwork(nodes, {
      issues,
      issued: BigInt(ISSUES) * parseAmount(amount).quantity,
      payments: payments.completed,
      price: parseAmount(PAYMENT).quantity,
    });
  } finally {
    await running.run();
  }
}

/** Bootstraps Alice, Bob and a notary, each in a folder of that name. None is started. */
export async function makeNetwork(folder: string): Promise<Trio<NodeProcess>> {
  const login = { username: "crash", password: randomUUID() };
  const describe = async (organisation: string, role: object): Promise<NodeProcess> => {
    const config = await developmentConfig(organisation, login, role);
    writeFileSync(join(folder, `${organisation}_node.yaml`), stringify(config));
    return new NodeProcess(join(folder, organisation), login);
  };
  const alice = await describe("Alice", { apps: ["finance"] });
  const bob = await describe("Bob", { apps: ["finance"] });
  const notary = await describe("Notary", { notary: { validating: false } });
  await bootstrap(folder);
  return { alice, bob, notary };
}

async function crash(
  nodes: readonly NodeProcess[],
  payments: Payments,
  { kills, random }: Trial,
): Promise<string> {
  const startedAt = Date.now();
  const caught: number[] = [];
  let victims: NodeProcess[] = [];
  for (let kill = 0; kill < kills; kill++) {
    const before = kill * PAYMENTS_PER_KILL;
    // The last ones are kept back, so that however fast the nodes are, the kill finds payments in flight.
    payments.allow(before + PAYMENTS_PER_KILL - 2);
    // Below `before`, the kill may come while the network is still recovering from the last one.
    const awaited = before + Math.floor(random() * (PAYMENTS_PER_KILL - PAYERS)) - PAYERS / 4;
    await until("payments to complete", () => payments.haveReached(awaited));
    await sleep(random() * MAX_DELAY_MS);
    payments.allow(before + PAYMENTS_PER_KILL);
    // Drawn without replacement, so that even a short run kills each.
    if (victims.length === 0) victims = [...nodes];
    const victim = itemAt(victims.splice(Math.floor(random() * victims.length), 1), 0);
    caught.push(payments.inFlight);
    await victim.kill(random() < DATABASE_SHARE ? "both" : "node");
    await victim.start();
  }
  const seconds = Math.round((Date.now() - startedAt) / 1000);
  return `${kills} kills in ${seconds} s, with ${Math.min(...caught)} to ${Math.max(...caught)} in flight at each`;
}
