/** One node on its embedded database, killed again and again under load. */
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { Database } from "../../node/database/database.ts";
import { startEmbedded } from "../../node/database/embedded/server.ts";
import { initNode } from "../../node/index.ts";
import { Teardown } from "../../node/teardown.ts";
import { itemAt } from "../../runtime/errors.ts";
import { outputsOf, type Transaction } from "../../runtime/ledger/transaction.ts";
import {
  TRANSACTION_EVENT,
  type TransactionEvent,
  type VaultEvent,
  vaultEvent,
} from "../../sdk/client/feed-events.ts";
import { connect } from "../../sdk/client/index.ts";
import { FeedReader } from "./feed-reader.ts";
import { installTokens, Load, type Maker } from "./load.ts";
import { NodeProcess, VICTIMS } from "./node-process.ts";
import { type Check, expectSame, type Trial } from "./suite.ts";
import { until } from "./until.ts";
import { expectWhole, readColumn } from "./whole-transactions.ts";

const RACERS = 50;
/** A new process is slow at first, so it records this many before the wait for its kill begins. */
const WARM_TRANSACTIONS = 48;
/** The longest such wait. */
const MAX_DELAY_MS = 500;

/** Crashes the node, races spends on what is left, and then looks at its tables. */
export async function* nodeSuite(trial: Trial): AsyncGenerator<Check> {
  const folder = join(trial.folder, "node");
  const node = new NodeProcess(folder, initNode(folder, { port: 0 }));
  const running = new Teardown();
  try {
    running.add(() => node.stop());
    const make = await installTokens(await connect({ url: await node.start(), ...node.login }));
    const transactions = new FeedReader(node, "/v1/transactions/feed", TRANSACTION_EVENT);
    const vault = new FeedReader(node, "/v1/vault/feed", vaultEvent(z.object({ ref: z.string() })));
    for (const reader of [transactions, vault]) running.add(() => reader.stop());
    for (const reader of [transactions, vault]) await reader.reach(({ type }) => type === "live");
    const load = new Load(node, make);
    running.add(() => load.stop());
    const summary = await crash(node, load, trial);
    await load.stop();
    yield {
      name: "the node comes back, and refuses no good transaction",
      run: () => noRefusals(load, summary),
    };
    yield { name: `of ${RACERS} racing spends, one wins`, run: () => race(load, make) };

    const last = make();
    await load.submit(last);
    await transactions.reach((event) => event.type === "update" && event.transaction.id === last.id);
    await vault.reach((event) => event.type === "update" && event.transactionId === last.id);
    await running.run();
    yield* inspect(node, load, transactions.events, vault.events);
  } finally {
    await running.run();
  }
}

async function crash(node: NodeProcess, load: Load, { kills, random }: Trial): Promise<string> {
  const startedAt = Date.now();
  const first = Math.floor(random() * VICTIMS.length);
  for (let kill = 0; kill < kills; kill++) {
    const before = load.acknowledged.size;
    await until("the load to be recorded", () => load.acknowledged.size >= before + WARM_TRANSACTIONS);
    await sleep(random() * MAX_DELAY_MS);
    await node.kill(itemAt(VICTIMS, (first + kill) % VICTIMS.length));
    await node.start();
  }
  return `${kills} kills in ${Math.round((Date.now() - startedAt) / 1000)} s`;
}

function noRefusals({ refusals }: Load, summary: string): string {
  if (refusals.length > 0) throw new Error(`${refusals.length} were refused, the first with ${refusals[0]}`);
  return summary;
}

async function race(load: Load, make: Maker): Promise<string> {
  const issue = make();
  await load.submit(issue);
  const spends = Array.from({ length: RACERS }, () => make(issue));
  const outcomes = await Promise.all(spends.map((spend) => load.submit(spend)));
  const expected = spends.map((_, index) => (index === 0 ? "valid" : "DOUBLE_SPEND"));
  return expectSame("verdicts", outcomes.map(String), expected);
}

async function* inspect(
  node: NodeProcess,
  { sent, acknowledged }: Load,
  transactionEvents: readonly TransactionEvent[],
  vaultEvents: readonly VaultEvent<{ ref: string }>[],
): AsyncGenerator<Check> {
  const server = await startEmbedded(node.databaseFolder);
  const database = new Database(server.connection);
  try {
    const ids = await readColumn(database, "SELECT encode(id, 'hex') FROM transactions");
    const present = new Set(ids);
    const stored = [...sent.values()].filter(({ id }) => present.has(id));
    const promised = [...acknowledged];
    const kept = promised.filter((id) => present.has(id));
    const seen = transactionEvents.flatMap((event) =>
      event.type === "update" ? [event.transaction.id] : [],
    );
    yield {
      name: "every acknowledged transaction is there",
      run: () =>
        `${expectSame("transactions", kept, promised)}, and ${ids.length - kept.length} whose answer was lost`,
    };
    yield { name: "no transaction is partial", run: () => expectWhole(database, stored) };
    yield { name: "the transaction feed gave each once", run: () => expectSame("transactions", seen, ids) };
    yield { name: "the vault feed gave each change once", run: () => expectChanges(vaultEvents, stored) };
  } finally {
    await database.close();
    await server.stop();
  }
}

function expectChanges(
  events: readonly VaultEvent<{ ref: string }>[],
  stored: readonly Transaction[],
): string {
  const refs = (states: readonly { ref: string }[]): string[] => states.map(({ ref }) => ref);
  const seen = events.flatMap((event) =>
    event.type === "update"
      ? [`${event.transactionId} +${refs(event.produced)} -${refs(event.consumed)}`]
      : [],
  );
  return expectSame(
    "updates",
    seen,
    stored.map((each) => `${each.id} +${refs(outputsOf(each))} -${each.inputs}`),
  );
}
