/** Alice and Bob pay each other while her replicas are killed and paused, and her database restarts. */

import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startEmbedded } from "../../../node/database/embedded/server.ts";
import { Teardown } from "../../../node/teardown.ts";
import type { Check, Trial } from "../../crash-test/suite.ts";
import { killHot, killReplica, pauseReplica } from "./faults.ts";
import { makeNetwork } from "./network.ts";
import { startPayments } from "./payments.ts";

const OUTAGE_MS = 2000;

/** One fault after another under load, and then a look at every node's tables. */
export async function* replicasSuite({ folder }: Trial): AsyncGenerator<Check> {
  const running = new Teardown();
  try {
    const startDatabase = (): ReturnType<typeof startEmbedded> => startEmbedded(join(folder, "database"));
    let server = await startDatabase();
    running.add(() => server.stop());
    const servers = { alice: server.connection };
    const network = await makeNetwork(folder, servers);
    const payments = await startPayments(network, servers, running);
    const { a, b, cold } = network;

    const sql = payments.databases.alice;
    yield* payments.endure({
      async "a replica is killed"() {
        const account = await killReplica(sql, a, b);
        await Promise.all([a.process.start(), payments.advance()]);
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
    });
    yield* await payments.finish();
  } finally {
    await running.run();
  }
}
