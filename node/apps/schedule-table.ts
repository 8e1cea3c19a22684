/** The flows that states have yet to start, in their table. */

import type { StateRef } from "../../runtime/ledger/state.ts";
import { valueAt } from "../../runtime/schema/paths.ts";
import { Instant, LocalDate } from "../../runtime/values/time.ts";
import type { ScheduledPage } from "../../sdk/client/methods/scheduled.ts";
import type { Paging } from "../../sdk/client/paging.ts";
import type { Sql } from "../database/database.ts";
import { DEFAULT_LIMIT, pageOf, readCursor } from "../paging.ts";
import { type CodedState, declaredType } from "../vault/vault-entry.ts";

export interface Appointment {
  readonly ref: StateRef;
  readonly flow: string;
  readonly dueMs: number;
}

const DAY_MS = 86_400_000;
const IS_LIVE =
  "(SELECT consumed_by IS NULL FROM vault_states v WHERE v.state_ref = scheduled_states.state_ref)";
const CURSOR = /^(-?\d{1,16})_([0-9a-f]{64}:\d+)$/;
const COLUMNS = 'state_ref AS ref, flow, due_ms::float8 AS "dueMs"';

/** One where the state's type declares a schedule and its time is set, and otherwise none. */
export function appointmentsOf(coded: CodedState): Appointment[] {
  const schedule = declaredType(coded)?.schedule;
  if (!schedule) return [];
  const at = valueAt(coded.state.data, schedule.at);
  const { ref } = coded;
  if (at instanceof Instant) return [{ ref, flow: schedule.flow, dueMs: at.epochMs }];
  return at instanceof LocalDate ? [{ ref, flow: schedule.flow, dueMs: at.epochDay * DAY_MS }] : [];
}

/** States that the node only observes are passed over. */
export async function insertAppointments(sql: Sql, appointments: readonly Appointment[]): Promise<void> {
  await sql.query(
    `INSERT INTO scheduled_states (state_ref, flow, due_ms)
     SELECT * FROM unnest($1::text[], $2::text[], $3::bigint[]) AS given (ref, flow, due_ms)
     WHERE (SELECT relevant AND consumed_by IS NULL FROM vault_states WHERE state_ref = given.ref)
     ON CONFLICT DO NOTHING`,
    [
      appointments.map(({ ref }) => ref),
      appointments.map(({ flow }) => flow),
      appointments.map(({ dueMs }) => dueMs),
    ],
  );
}

/** The soonest that have no problem. One whose state is consumed is not live. */
export function nextAppointments(sql: Sql, limit: number): Promise<(Appointment & { isLive: boolean })[]> {
  return sql.query(
    `SELECT ${COLUMNS}, ${IS_LIVE} AS "isLive" FROM scheduled_states WHERE problem IS NULL ORDER BY due_ms LIMIT $1`,
    [limit],
  );
}

export async function deleteAppointments(sql: Sql, refs: readonly StateRef[]): Promise<void> {
  if (refs.length > 0)
    await sql.query("DELETE FROM scheduled_states WHERE state_ref = ANY($1::text[])", [refs]);
}

export async function noteProblem(sql: Sql, ref: StateRef, problem: string): Promise<void> {
  await sql.query("UPDATE scheduled_states SET problem = $2 WHERE state_ref = $1", [ref, problem]);
}

export async function clearProblems(sql: Sql): Promise<void> {
  await sql.query("UPDATE scheduled_states SET problem = NULL WHERE problem IS NOT NULL");
}

/** The live ones, soonest first. */
export async function listAppointments(
  sql: Sql,
  { after, limit = DEFAULT_LIMIT }: Paging,
): Promise<ScheduledPage> {
  const [afterMs = Number.MIN_SAFE_INTEGER, afterRef = ""] =
    after === undefined ? [] : readCursor(after, CURSOR);
  const found = await sql.query<Appointment & { problem: string | null }>(
    `SELECT ${COLUMNS}, problem FROM scheduled_states WHERE (due_ms, state_ref) > ($1, $2) AND ${IS_LIVE}
     ORDER BY due_ms, state_ref LIMIT $3`,
    [afterMs, afterRef, limit + 1],
  );
  const { rows, next } = pageOf(found, limit, ({ dueMs, ref }) => `${dueMs}_${ref}`);
  return {
    states: rows.map(({ dueMs, ...row }) => ({ ...row, dueAt: new Date(dueMs).toISOString() })),
    next,
  };
}
