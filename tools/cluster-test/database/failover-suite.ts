/** Alice's replicas and Bob pay each other while each party's database, and the notary's, fails over in turn. */
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Teardown } from "../../../node/teardown.ts";
import { codeOf } from "../../../runtime/errors.ts";
import { encodeTransaction, type Transaction } from "../../../runtime/ledger/transaction.ts";
import { type Client, connect } from "../../../sdk/client/index.ts";
import { installTokens } from "../../crash-test/load.ts";
import type { Check, Trial } from "../../crash-test/suite.ts";
import { eventually, PATIENCE_MS } from "../../crash-test/until.ts";
import { makeNetwork } from "../replicas/network.ts";
import { startPayments } from "../replicas/payments.ts";
import { ServerPair } from "./server-pair.ts";

/** Long enough for flows, peers and clients to try again, and so to find the commits that the standby lacks. */
const EXPOSURE_MS = 2500;
const RIVAL_PAIRS = 8;

export async function* failoverSuite({ folder }: Trial): AsyncGenerator<Check> {
  const running = new Teardown();
  try {
    const start = (name: string): Promise<ServerPair> => ServerPair.start(join(folder, name), running);
    const pairs = { alice: await start("a"), bob: await start("b"), notary: await start("n") };
    const servers = {
      alice: pairs.alice.connection,
      bob: pairs.bob.connection,
      notary: pairs.notary.connection,
    };
    const network = await makeNetwork(folder, servers);
    const payments = await startPayments(network, servers, running);
    const atNotary = await connect({ url: network.notary.url ?? "", ...network.notary.login, retryForMs: 0 });
    running.add(() => atNotary.close());
    const rivals = await issueRivals(atNotary);
    const signed = new Set<Transaction>();
    const spend = async (transaction: Transaction): Promise<boolean> => {
      const verdict = await verdictOn(atNotary, transaction);
      if (verdict === "valid") signed.add(transaction);
      return verdict !== "undecided";
    };
    const spendFirsts = (): Promise<unknown> => Promise.all(rivals.map(([first]) => spend(first)));

    yield* payments.endure({
      async "a lone node's connections go silent"() {
        pairs.bob.silenceClients();
        return "neither end was told";
      },
      "the notary's standby is promoted": () => loseUnreplicated(pairs.notary, spendFirsts),
    });
    for (const transaction of rivals.flatMap(([first, second]) => [second, first]))
      await eventually("a verdict", () => spend(transaction));
    yield { name: "the notary signed one spend of each state", run: () => expectOneEach(rivals, signed) };
    yield* payments.endure({
      "a lone node's standby is promoted": () => loseUnreplicated(pairs.bob),
      "the replicas' standby is promoted": () => loseUnreplicated(pairs.alice),
    });
    yield* await payments.finish([...signed].map(({ id }) => id));
  } finally {
    await running.run();
  }
}

/** Makes the primary show commits that the standby lacks, in both ways that it can, and then loses it. */
async function loseUnreplicated(pair: ServerPair, meanwhile?: () => Promise<unknown>): Promise<string> {
  const asked: unknown[] = [];
  let cancelled = 0;
  pair.cutReplication();
  for (const endMs = Date.now() + EXPOSURE_MS; Date.now() < endMs; await sleep(250)) {
    asked.push(meanwhile?.());
    cancelled += await pair.cancelWaits();
  }
  if (cancelled === 0) throw new Error("No commit waited for the standby.");
  await sleep(500);
  await pair.restartPrimary();
  asked.push(meanwhile?.());
  await sleep(EXPOSURE_MS);
  await pair.failOver();
  await Promise.all(asked);
  return `${cancelled} waits were cancelled and the primary restarted before it was lost`;
}

type Rivals = readonly (readonly [Transaction, Transaction])[];

/** Pairs of transactions that spend the same state. */
async function issueRivals(client: Client): Promise<Rivals> {
  const make = await installTokens(client);
  const issues = Array.from({ length: RIVAL_PAIRS }, () => make());
  for (const issue of issues)
    if ((await verdictOn(client, issue)) !== "valid") throw new Error("An issue was not recorded.");
  return issues.map((issue) => [make(issue), make(issue)]);
}

async function verdictOn(client: Client, transaction: Transaction): Promise<string> {
  try {
    return (await client.with({ timeoutMs: PATIENCE_MS }).recordTransaction(encodeTransaction(transaction)))
      .verdict;
  } catch (error) {
    return codeOf(error) === "DOUBLE_SPEND" ? "invalid" : "undecided";
  }
}

function expectOneEach(rivals: Rivals, signed: ReadonlySet<Transaction>): string {
  const counts = rivals.map((pair) => pair.filter((transaction) => signed.has(transaction)).length);
  if (counts.some((count) => count !== 1)) throw new Error(`The spends signed were ${counts.join(", ")}.`);
  return `${counts.length} states`;
}
