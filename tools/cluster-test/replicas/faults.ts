/** What befalls Alice's processes. Each fault gives an account of itself, and throws if she does not get over it. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Sql } from "../../../node/database/database.ts";
import { LEASE_SECONDS } from "../../../node/replicas/lease.ts";
import { PATIENCE_MS, until } from "../../crash-test/until.ts";
import type { Replica } from "./network.ts";

/** For a commit that was on its way at the pause to land. */
const SETTLE_MS = 200;

/** Kills a replica in the middle of flows, and waits for the heir to finish them. */
export async function killReplica(sql: Sql, victim: Replica, heir: Replica): Promise<string> {
  const caught = await pauseInFlight(sql, victim);
  await victim.process.kill("node");
  return finishedBy(sql, heir, caught);
}

/** Pauses a replica until the heir has finished its flows and its lease is well over. */
export async function pauseReplica(sql: Sql, victim: Replica, heir: Replica): Promise<string> {
  const caught = await pauseInFlight(sql, victim);
  try {
    const [account] = await Promise.all([finishedBy(sql, heir, caught), sleep((LEASE_SECONDS + 1) * 1000)]);
    return account;
  } finally {
    victim.process.signal("SIGCONT");
  }
}

/** Starts the cold process of a pair, sees it stand by, and kills the hot one. */
export async function killHot(sql: Sql, hot: Replica, cold: Replica): Promise<string> {
  const standingBy = until("the cold process to stand by", () => cold.process.output.includes("stands by"));
  const takingOver = standingBy.then(() => killReplica(sql, hot, cold));
  const [account] = await Promise.all([takingOver, cold.process.start()]);
  return account;
}

/** Leaves a replica paused at a moment when it runs flows, and gives their ids. */
async function pauseInFlight(sql: Sql, { name, process }: Replica): Promise<string[]> {
  const running = async (): Promise<string[]> => {
    const query = "SELECT id FROM flows WHERE status = 'running' AND owner = $1";
    return (await sql.query<{ id: string }>(query, [name])).map(({ id }) => id);
  };
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(20)) {
    if ((await running()).length === 0) continue;
    process.signal("SIGSTOP");
    await sleep(SETTLE_MS);
    const ids = await running();
    if (ids.length > 0) return ids;
    process.signal("SIGCONT");
  }
  throw new Error(`The replica ${name} never ran a flow.`);
}

async function finishedBy(sql: Sql, { name }: Replica, ids: readonly string[]): Promise<string> {
  const startMs = Date.now();
  for (; ; await sleep(100)) {
    const left = await sql.query<{ text: string }>(
      `SELECT concat_ws(' ', id, status, owner, state->>'waiting') AS text FROM flows
       WHERE id = ANY($1::uuid[]) AND NOT (status = 'completed' AND owner = $2)`,
      [ids, name],
    );
    const elapsedMs = Date.now() - startMs;
    if (left.length === 0)
      return `${ids.length} flows taken over and finished in ${(elapsedMs / 1000).toFixed(1)} s`;
    if (elapsedMs > PATIENCE_MS)
      throw new Error(`${name} did not finish ${left.map(({ text }) => text).join(", ")}`);
  }
}
