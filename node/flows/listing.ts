/** Pages and counts of stored flows. */

import type { FlowQuery } from "../../sdk/client/flow-status.ts";
import type { Sql } from "../database/database.ts";
import { DEFAULT_LIMIT, pageOf, readCursor } from "../paging.ts";
import { UUID_FORM } from "../uuid-form.ts";
import { FLOW_COLUMNS, type FlowRow, IS_LIVE } from "./store.ts";

const CURSOR = new RegExp(`^(\\d{1,14})_(${UUID_FORM})$`);

/** Newest first. `next` is null on the last page. */
export async function listFlows(
  sql: Sql,
  { status, flow, clientId, startedBy, after, limit = DEFAULT_LIMIT }: FlowQuery,
): Promise<{ rows: FlowRow[]; next: string | null }> {
  const values: unknown[] = [];
  const slot = (value: unknown): string => `$${values.push(value)}`;
  const tests = Object.entries({ status, name: flow, client_id: clientId, started_by: startedBy })
    .filter(([, value]) => value !== undefined)
    .map(([column, value]) => `${column} = ${slot(value)}`);
  // Spelled out, so that even a generic plan takes the index of live flows.
  if (status === "running" || status === "parked") tests.push(IS_LIVE);
  if (after !== undefined) {
    const [timeMs, id] = readCursor(after, CURSOR);
    tests.push(`(started_at, id) < (${slot(new Date(Number(timeMs)))}, ${slot(id)})`);
  }
  const found = await sql.query<FlowRow>(
    `SELECT ${FLOW_COLUMNS} FROM flows WHERE ${tests.join(" AND ") || "true"}
     ORDER BY started_at DESC, id DESC LIMIT ${slot(limit + 1)}`,
    values,
  );
  return pageOf(found, limit, ({ startedAt, id }) => `${startedAt.getTime()}_${id}`);
}

export interface LiveCounts {
  readonly running: number;
  readonly parked: number;
}

/** Of every process on the database. With `owner`, only that replica's flows count as running. */
export async function countLiveFlows(sql: Sql, owner?: string): Promise<LiveCounts> {
  const [counts = { running: 0, parked: 0 }] = await sql.query<LiveCounts>(
    `SELECT count(*) FILTER (WHERE status = 'running' AND owner = coalesce($1, owner))::integer AS running,
       count(*) FILTER (WHERE status = 'parked')::integer AS parked
     FROM flows WHERE ${IS_LIVE}`,
    [owner ?? null],
  );
  return counts;
}

export async function countParked(sql: Sql): Promise<number> {
  const text = "SELECT count(*)::integer AS count FROM flows WHERE status = 'parked'";
  return (await sql.query<{ count: number }>(text))[0]?.count ?? 0;
}

/** Those that are running, in memory or not. */
export async function countResponders(sql: Sql, peer: string): Promise<number> {
  const text = `SELECT count(*)::integer AS count FROM flows WHERE status = 'running' AND initiator COLLATE "C" = $1
    AND initiator IS NOT NULL`;
  return (await sql.query<{ count: number }>(text, [peer]))[0]?.count ?? 0;
}
