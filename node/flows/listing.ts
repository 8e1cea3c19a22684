/** Pages and counts of stored flows. */
import { IndentureError } from "../../runtime/errors.ts";
import type { FlowQuery } from "../../sdk/client/flow-status.ts";
import type { Sql } from "../database/database.ts";
import { isFlowId } from "./flow-ids.ts";
import { FLOW_COLUMNS, type FlowRow } from "./store.ts";

const DEFAULT_PAGE_SIZE = 50;

/** Newest first. `next` is null on the last page. */
export async function listFlows(
  sql: Sql,
  { status, flow, clientId, startedBy, after, limit = DEFAULT_PAGE_SIZE }: FlowQuery,
): Promise<{ rows: FlowRow[]; next: string | null }> {
  const values: unknown[] = [];
  const slot = (value: unknown): string => `$${values.push(value)}`;
  const tests = Object.entries({ status, name: flow, client_id: clientId, started_by: startedBy })
    .filter(([, value]) => value !== undefined)
    .map(([column, value]) => `${column} = ${slot(value)}`);
  // Spelled out, so that even a generic plan takes the index of live flows.
  if (status === "running" || status === "parked") tests.push("status IN ('running', 'parked')");
  if (after !== undefined) tests.push(`(started_at, id) < (${readCursor(after).map(slot).join(", ")})`);
  const found = await sql.query<FlowRow>(
    `SELECT ${FLOW_COLUMNS} FROM flows WHERE ${tests.join(" AND ") || "true"}
     ORDER BY started_at DESC, id DESC LIMIT ${slot(limit + 1)}`,
    values,
  );
  const rows = found.slice(0, limit);
  const last = found.length > limit ? rows.at(-1) : undefined;
  return { rows, next: last === undefined ? null : `${last.startedAt.getTime()}_${last.id}` };
}

/** Of every process on the database. */
export async function countLiveFlows(sql: Sql): Promise<{ running: number; parked: number }> {
  const [counts = { running: 0, parked: 0 }] = await sql.query<{ running: number; parked: number }>(
    `SELECT count(*) FILTER (WHERE status = 'running')::integer AS running,
       count(*) FILTER (WHERE status = 'parked')::integer AS parked
     FROM flows WHERE status IN ('running', 'parked')`,
  );
  return counts;
}

function readCursor(cursor: string): [Date, string] {
  const [, timeMs, id = ""] = /^(\d{1,14})_(.*)$/.exec(cursor) ?? [];
  if (isFlowId(id)) return [new Date(Number(timeMs)), id];
  throw new IndentureError("INVALID_REQUEST", `"after" must be the "next" of an earlier page.`);
}
