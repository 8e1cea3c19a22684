/** Three etcd members and two notary nodes go through one fault after another, while spends race. */
import { setTimeout as sleep } from "node:timers/promises";
import { Teardown } from "../../../node/teardown.ts";
import { itemAt } from "../../../runtime/errors.ts";
import { type Client, connect } from "../../../sdk/client/index.ts";
import { installTokens } from "../../crash-test/load.ts";
import type { NodeProcess } from "../../crash-test/node-process.ts";
import { type Check, expectSame, type Trial } from "../../crash-test/suite.ts";
import { until } from "../../crash-test/until.ts";
import { leaderOf, planEtcd } from "./etcd-cluster.ts";
import { type Fault, faultsOf } from "./faults.ts";
import { expectForgeriesFound } from "./forgeries.ts";
import { CLAIMS } from "./history.ts";
import { Links } from "./links.ts";
import { makeNetwork } from "./network.ts";
import { Races } from "./races.ts";

const MAX_GAP_MS = 10_000;
/** A fault lasts until this many new requests have succeeded, and so does the calm before it. */
const SUCCESSES = 24;
const MAX_DELAY_MS = 200;

/** Judges the history of all requests, and not only the record at the end. */
export async function* notarySuite({ folder, random }: Trial): AsyncGenerator<Check> {
  const running = new Teardown();
  try {
    const links = new Links();
    running.add(() => links.close());
    const etcd = await planEtcd(folder, links);
    for (const member of etcd) running.add(() => member.kill());
    for (const member of etcd) await member.start(etcd);
    const nodes = await makeNetwork(folder, etcd, links);
    const { alice, one, two } = nodes;
    await leaderOf(etcd);
    for (const node of Object.values(nodes)) running.add(() => node.stop());
    await Promise.all(Object.values(nodes).map((node) => node.start()));
    const make = await installTokens(await clientOf(alice), await clientOf(one), await clientOf(two));
    const races = new Races(alice, [one, two], make);
    running.add(() => races.stop());
    for (const [name, fault] of Object.entries(faultsOf(etcd, nodes, links))) {
      await served(races, performance.now());
      await sleep(random() * MAX_DELAY_MS);
      const gapMs = await endure(fault, races);
      await leaderOf(etcd);
      yield { name: `service resumes within 10 s after ${name}`, run: () => expectShort(gapMs) };
    }
    await served(races, performance.now());
    await races.stop();
    yield { name: "each acknowledged commit succeeds again", run: () => races.repeat() };
    const [record, other] = await Promise.all([recordAt(one), recordAt(two)]);
    yield { name: "both notary nodes read one record", run: () => expectSame("commits", other, record) };
    const history = { attempts: races.attempts, committed: new Set(record) };
    for (const [name, claim] of Object.entries(CLAIMS)) yield { name, run: () => claim(history) };
    yield { name: "these checks fail on a forged history", run: () => expectForgeriesFound(history) };
  } finally {
    await running.run();
  }
}

function clientOf({ url = "", login }: NodeProcess): Promise<Client> {
  return connect({ url, ...login });
}

function served(races: Races, sinceMs: number): Promise<void> {
  return until("new requests to succeed", () => races.successesSince(sinceMs).length >= SUCCESSES);
}

/** Gives the longest wait for a new request's success while the fault lasted. */
async function endure(fault: Fault, races: Races): Promise<number> {
  const heal = await fault();
  const struckMs = performance.now();
  try {
    await served(races, struckMs);
    const moments = [struckMs, ...races.successesSince(struckMs).map(({ endMs }) => endMs)];
    return Math.max(...moments.slice(1).map((endMs, index) => endMs - itemAt(moments, index)));
  } finally {
    await heal();
  }
}

function expectShort(gapMs: number): string {
  const summary = `longest gap ${(gapMs / 1000).toFixed(1)} s`;
  if (gapMs > MAX_GAP_MS) throw new Error(summary);
  return summary;
}

/** The audit of a notary on etcd is read from there. */
async function recordAt(node: NodeProcess): Promise<string[]> {
  const client = await clientOf(node);
  const ids: string[] = [];
  for (let after: string | null | undefined; after !== null; ) {
    const page = await client.listNotaryCommits({ limit: 1000, after });
    ids.push(...page.commits.map(({ transactionId }) => transactionId));
    after = page.next;
  }
  return ids;
}
