/** Alice and Bob pay each other while her replicas are killed and paused, and her database restarts. */

import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Database } from "../../../node/database/database.ts";
import { startEmbedded } from "../../../node/database/embedded/server.ts";
import { Teardown } from "../../../node/teardown.ts";
import { messageOf } from "../../../runtime/errors.ts";
import { parseAmount } from "../../../runtime/values/amount-text.ts";
import { type Client, connect } from "../../../sdk/client/index.ts";
import { legalNameOf } from "../../../testing/loopback-nodes.ts";
import type { Check, Trial } from "../../crash-test/suite.ts";
import { PATIENCE_MS } from "../../crash-test/until.ts";
import { checksOf } from "./checks.ts";
import { killHot, killReplica, pauseReplica } from "./faults.ts";
import { makeNetwork } from "./network.ts";
import { Traffic, transactionOf } from "./traffic.ts";

/** For each party, so that a payment seldom waits for another's change. */
const ISSUES = 8;
const ISSUE = "100000 USD";
/** Each way, between one fault and the next. */
const PAYMENTS_BETWEEN = 12;
/** Short, so that a client soon leaves a paused replica. */
const CLIENT_LIMITS = { timeoutMs: 4000, silenceMs: 12_000, retryForMs: PATIENCE_MS };
const OUTAGE_MS = 2000;

/** One fault after another under load, and then a look at every node's tables. */
export async function* replicasSuite({ folder }: Trial): AsyncGenerator<Check> {
  const running = new Teardown();
  try {
    const startDatabase = (): ReturnType<typeof startEmbedded> => startEmbedded(join(folder, "database"));
    let server = await startDatabase();
    running.add(() => server.stop());
    const { a, b, cold, bob, notary } = await makeNetwork(folder, server.connection);
    for (const node of [notary, bob, a.process, b.process, cold.process]) running.add(() => node.stop());
    await Promise.all([notary, bob, a.process, b.process].map((node) => node.start()));
    const databases = {
      alice: new Database(server.connection),
      bob: new Database(bob.databaseConnection()),
      notary: new Database(notary.databaseConnection()),
    };
    for (const database of Object.values(databases)) running.add(() => database.close());
    const open = async (...url: string[]): Promise<Client> => {
      const client = await connect({ url, ...bob.login, ...CLIENT_LIMITS, timeoutMs: PATIENCE_MS });
      running.add(() => client.close());
      return client;
    };
    const [viaA, viaB] = [await open(a.url, b.url, cold.url), await open(b.url, a.url, cold.url)];
    const ofBob = await open(bob.url ?? "");
    const changes = followVault(viaA.with(CLIENT_LIMITS));
    const [aliceIssues, bobIssues] = await Promise.all([issue(viaB), issue(ofBob)]);
    const payers = [viaA, viaA, viaB, viaB].map((client) => client.with(CLIENT_LIMITS));
    const toBob = new Traffic(payers, { amount: "3 USD", recipient: legalNameOf("Bob") });
    const toAlice = new Traffic([ofBob, ofBob], { amount: "2 USD", recipient: legalNameOf("Alice") });

    const sql = databases.alice;
    const faults: Readonly<Record<string, () => Promise<string>>> = {
      async "a replica is killed"() {
        const account = await killReplica(sql, a, b);
        await Promise.all([a.process.start(), toAlice.advance(PAYMENTS_BETWEEN)]);
        return account;
      },
      "a replica is paused beyond its lease": () => pauseReplica(sql, b, a),
      async "the database restarts"() {
        await server.stop();
        await sleep(OUTAGE_MS);
        server = await startDatabase();
        return `it was down for over ${OUTAGE_MS / 1000} s`;
      },
      async "the hot process of a pair is killed"() {
        if (b.process.hasEnded || a.process.hasEnded) throw new Error("A replica has ended by itself.");
        await b.process.stop();
        return killHot(sql, a, cold);
      },
    };
    const advance = (): Promise<unknown> =>
      Promise.all([toBob.advance(PAYMENTS_BETWEEN), toAlice.advance(PAYMENTS_BETWEEN)]);
    await advance();
    for (const [name, fault] of Object.entries(faults)) {
      const outcome = fault().then((account) => advance().then(() => account));
      yield { name: `payments go on after ${name}`, run: () => outcome };
      await outcome;
    }
    await Promise.all([toBob.finish(), toAlice.finish()]);
    yield* checksOf(databases, {
      alice: { issues: aliceIssues, payments: toBob.completed },
      bob: { issues: bobIssues, payments: toAlice.completed },
      issued: BigInt(2 * ISSUES) * parseAmount(ISSUE).quantity,
      changes,
    });
  } finally {
    await running.run();
  }
}

function issue(client: Client): Promise<string[]> {
  return Promise.all(
    Array.from({ length: ISSUES }, (_, index) =>
      transactionOf(client, "finance.CashIssue", { amount: ISSUE }, `issue-${index}`),
    ),
  );
}

/** The list grows until the client closes. A failure joins it, where the check will show it. */
function followVault(client: Client): string[] {
  const changes: string[] = [];
  const follow = async (): Promise<void> => {
    for await (const event of client.trackVault({})) {
      if (event.type === "snapshot") changes.push(...event.items.map(({ ref }) => `+${ref}`));
      if (event.type === "update")
        changes.push(
          ...event.produced.map(({ ref }) => `+${ref}`),
          ...event.consumed.map(({ ref }) => `-${ref}`),
        );
    }
  };
  follow().catch((error: unknown) => changes.push(messageOf(error)));
  return changes;
}
