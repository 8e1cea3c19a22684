/** Finds the stored flows whose wait is over. */
import type { Sql } from "../database/database.ts";
import type { Origin } from "../origin.ts";
import { IS_ANSWERED } from "./inbox.ts";
import { IS_LIVE } from "./store.ts";

const OWN_RUNNING = `${IS_LIVE} AND status = 'running' AND owner = $1`;
/** As `originOf` gives it. */
const ORIGIN = `CASE WHEN initiator IS NOT NULL THEN 'peer:' || initiator
  WHEN started_by LIKE 'rpc:%' THEN started_by ELSE 'node' END`;

/** Of a replica's flows that are due by then, and neither `inMemory` nor `passedOver`, the earliest. */
export function findDue(
  sql: Sql,
  replica: string,
  byMs: number,
  inMemory: readonly string[],
  passedOver: readonly Origin[],
  limit: number,
): Promise<string[]> {
  return idsOf(
    sql,
    `SELECT id FROM flows WHERE status = 'running' AND owner = $1 AND wake_ms < 'Infinity' AND wake_ms <= $2
     AND id NOT IN (SELECT unnest($3::uuid[])) AND ${ORIGIN} <> ALL($4::text[]) ORDER BY wake_ms LIMIT $5`,
    [replica, byMs, inMemory, passedOver, limit],
  );
}

/** The next of a replica's flows that wait for their turn to try something again. */
export function findInTurn(
  sql: Sql,
  replica: string,
  afterId: string,
  passedOver: readonly Origin[],
  limit: number,
): Promise<string[]> {
  return idsOf(
    sql,
    `SELECT id FROM flows WHERE status = 'running' AND awaited = 'turn' AND owner = $1 AND id > $2
     AND ${ORIGIN} <> ALL($3::text[]) ORDER BY id LIMIT $4`,
    [replica, afterId, passedOver, limit],
  );
}

/** A replica's flows whose awaited message is in their inbox. It reads every running flow. */
export function findAnswered(sql: Sql, replica: string): Promise<string[]> {
  return idsOf(sql, `SELECT id FROM flows WHERE ${OWN_RUNNING} AND ${IS_ANSWERED}`, [replica]);
}

/** Some of a replica's running flows, whatever they wait for. */
export function findSample(sql: Sql, replica: string, limit: number): Promise<string[]> {
  return idsOf(sql, `SELECT id FROM flows WHERE ${OWN_RUNNING} ORDER BY id LIMIT $2`, [replica, limit]);
}

export async function isWakeable(sql: Sql, id: string): Promise<boolean> {
  const text = `SELECT id FROM flows WHERE id = $1 AND (wake_ms <= $2 OR ${IS_ANSWERED})`;
  return (await idsOf(sql, text, [id, Date.now()])).length > 0;
}

async function idsOf(sql: Sql, text: string, values: readonly unknown[]): Promise<string[]> {
  return (await sql.query<{ id: string }>(text, values)).map(({ id }) => id);
}
