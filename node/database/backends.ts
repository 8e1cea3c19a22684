/** The server's processes behind the node's connections: which is which, what each is doing, and ending one. */
import pg from "pg";
import { IndentureError, itemAt } from "../../runtime/errors.ts";

/** `idle` also stands for a backend that is gone, and `unknown` for one in mid-transfer or out of reach. */
export type Activity = "working" | "lock" | "standby" | "idle" | "unknown";

/** A backend's details are shown only to the role that it logged in as. */
const AS_LOGIN = "SET LOCAL statement_timeout = 0; SET LOCAL ROLE NONE";
/** A process id alone is soon used again. */
const ID = "concat(pid, ' ', extract(epoch FROM backend_start))";
const ACTIVITIES = `${AS_LOGIN}; SELECT ${ID} AS id, CASE
    WHEN wait_event = 'SyncRep' THEN 'standby'
    WHEN wait_event_type = 'Lock' THEN 'lock'
    WHEN wait_event_type IS DISTINCT FROM 'Client' THEN 'working'
    WHEN state LIKE 'idle%' THEN 'idle' ELSE 'unknown' END AS activity
  FROM pg_stat_get_activity(NULL)`;

export interface Backend {
  readonly id: string;
  /** A pooler makes up the process id that it tells its client. */
  readonly isBehindPooler: boolean;
}

export async function backendOf(client: pg.Client): Promise<Backend> {
  const text = `${AS_LOGIN}; SELECT pid, ${ID} AS id FROM pg_stat_get_activity(pg_backend_pid())`;
  const { id, pid } = itemAt(await lastRows<{ id: string; pid: number }>(client, text), 0);
  return { id, isBehindPooler: !("processID" in client && client.processID === pid) };
}

/** By backend. */
export async function readActivities(client: pg.Client): Promise<Map<string, Activity>> {
  const rows = await lastRows<{ id: string; activity: Activity }>(client, ACTIVITIES);
  return new Map(rows.map(({ id, activity }) => [id, activity]));
}

/** Their transactions are rolled back, unless they had reached their commit, and their locks are freed. */
export async function endBackends(client: pg.Client, ids: readonly string[]): Promise<void> {
  await client.query(`${AS_LOGIN}; SELECT pg_terminate_backend(pid) FROM pg_stat_get_activity(NULL)
    WHERE ${ID} IN (${ids.map((id) => pg.escapeLiteral(id)).join()}) AND pid <> pg_backend_pid()`);
}

/** Throws `DATABASE_UNSUPPORTED` if one open connection moves between backends, or shares one with another. */
export async function requireWholeSessions(one: pg.Client, other: pg.Client): Promise<void> {
  const [first, again, others] = [await backendOf(one), await backendOf(one), await backendOf(other)];
  if (first.id === again.id && first.id !== others.id) return;
  throw new IndentureError(
    "DATABASE_UNSUPPORTED",
    "database.url leads to a pooler in transaction or statement mode, where a connection loses its settings and prepared statements. Set pool_mode = session, or connect to PostgreSQL directly.",
  );
}

async function lastRows<Row extends object>(client: pg.Client, text: string): Promise<Row[]> {
  return [await client.query<Row>(text)].flat().at(-1)?.rows ?? [];
}
