/** Alice's replicas and Bob pay each other through PgBouncer, on a server whose defaults do not suit them. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startEmbedded } from "../../../node/database/embedded/server.ts";
import { LAYOUT } from "../../../node/folder/layout.ts";
import { Teardown } from "../../../node/teardown.ts";
import { messageOf } from "../../../runtime/errors.ts";
import type { NodeProcess } from "../../crash-test/node-process.ts";
import type { Check, Trial } from "../../crash-test/suite.ts";
import { killReplica } from "../replicas/faults.ts";
import { makeNetwork } from "../replicas/network.ts";
import { startPayments } from "../replicas/payments.ts";
import { PgBouncer } from "./pgbouncer.ts";
import { Relay } from "./relay.ts";
import { administer } from "./server-pair.ts";

const DEFAULTS = ["statement_timeout = 500", "lock_timeout = 1", "idle_in_transaction_session_timeout = 1"];

export async function* pgbouncerSuite({ folder }: Trial): AsyncGenerator<Check> {
  const running = new Teardown();
  try {
    const server = await startEmbedded(join(folder, "database"));
    running.add(() => server.stop());
    const relay = await Relay.open(server.connection);
    running.add(() => relay.close());
    const pooler = await PgBouncer.plan(folder, relay.connection, "session");
    const unfit = await PgBouncer.plan(folder, relay.connection, "transaction");
    for (const each of [pooler, unfit]) {
      running.add(() => each.kill());
      await each.start();
    }
    for (const name of ["alice", "bob", "notary"]) {
      await administer(server.connection, `CREATE DATABASE ${name}`);
      for (const each of DEFAULTS) await administer(server.connection, `ALTER DATABASE ${name} SET ${each}`);
    }
    const servers = {
      alice: { ...pooler.connection, database: "alice" },
      bob: { ...pooler.connection, database: "bob" },
      notary: { ...pooler.connection, database: "notary" },
    };
    const network = await makeNetwork(folder, servers);
    const payments = await startPayments(network, servers, running);
    const { a, b, bob } = network;

    yield* payments.endure({
      async "the pooler is killed"() {
        await pooler.kill();
        await pooler.start();
        return "every connection was lost";
      },
      "a replica is killed": () => killReplica(payments.databases.alice, a, b),
    });
    yield* await payments.finish();

    await bob.stop();
    const config = join(folder, "Bob", LAYOUT.config);
    const text = readFileSync(config, "utf8");
    writeFileSync(config, text.replace(`port=${pooler.connection.port}`, `port=${unfit.connection.port}`));
    yield { name: "a node does not start in transaction mode, and says why", run: () => expectRefusal(bob) };
  } finally {
    await running.run();
  }
}

async function expectRefusal(node: NodeProcess): Promise<string> {
  const output = await node.start().then(() => "The node started.", messageOf);
  if (!output.includes("pool_mode = session")) throw new Error(output);
  return "it names pool_mode";
}
