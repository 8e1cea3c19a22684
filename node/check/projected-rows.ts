/** Checks what is derived from trusted states: the rows of declared tables, and schedules. */
import type { Hash } from "../../runtime/crypto/hash.ts";
import type { StateRef } from "../../runtime/ledger/state.ts";
import { appointmentsOf, insertAppointments } from "../apps/schedule-table.ts";
import { derivedFlowId } from "../flows/flow-ids.ts";
import { type Entry, readRegistry } from "../vault/tables/registry.ts";
import { createSql, sqlColumns, sqlKey, sqlTable, TABLE_SCHEMA } from "../vault/tables/statements.ts";
import { hasTable, rowsOf, statesFor, writeRows } from "../vault/tables/write-rows.ts";
import { type Checking, checkRows, clearRows } from "./checking.ts";
import type { DerivedTable, Mismatch } from "./compare-rows.ts";
import type { HeldState } from "./vault-rows.ts";

const SCHEDULES: DerivedTable = {
  name: "scheduled_states",
  columns: { state_ref: "text", flow: "text", due_ms: "bigint" },
  key: ["state_ref"],
};

/** Gives the declared tables that can be compared. A repair makes any that was dropped, and goes on to fill it. */
export async function findDeclaredTables({ sql, repair, findings }: Checking): Promise<Entry[]> {
  const entries: Entry[] = [];
  for (const entry of (await readRegistry(sql)).values()) {
    if (entry.status === "refused") continue;
    const parts = [];
    for (const part of entry.layout.parts) {
      const exists = await hasTable(sql, sqlTable(part));
      if (!exists)
        findings.addRepairable("vault_tables", `${TABLE_SCHEMA}.${part.name}`, "The table is missing.");
      if (!exists && repair) await sql.query(createSql(part));
      if (exists || repair) parts.push(part);
    }
    entries.push({ ...entry, layout: { ...entry.layout, parts } });
  }
  return entries;
}

export async function checkDeclaredRows(
  checking: Checking,
  { layout, status }: Entry,
  ids: readonly Hash[],
  trusted: readonly HeldState[],
): Promise<void> {
  const states = statesFor(layout, trusted);
  const isYetToFill = (mismatch: Mismatch): boolean => status === "filling" && isOnlyMissing(mismatch);
  const wrong = new Set<StateRef>();
  for (const part of layout.parts) {
    const columns = Object.fromEntries(sqlColumns(part).map(({ name, type }) => [name, type]));
    const table = { name: sqlTable(part), columns, key: sqlKey(part) };
    const mismatches = await checkRows(checking, table, ids, [...rowsOf(part, states)], isYetToFill);
    await clearRows(checking, table.name, mismatches);
    for (const { ref } of mismatches) wrong.add(ref);
  }
  if (checking.repair)
    await writeRows(
      checking.sql,
      layout,
      states.filter(({ ref }) => wrong.has(ref)),
    );
}

/** A schedule's row goes when its flow has started, and at some time after its state is consumed. */
export async function checkSchedules(
  checking: Checking,
  ids: readonly Hash[],
  trusted: readonly HeldState[],
): Promise<void> {
  const { sql, secret } = checking;
  const appointments = trusted.filter(({ isRelevant }) => isRelevant).flatMap(appointmentsOf);
  const consumed = new Set(trusted.filter(({ isConsumed }) => isConsumed).map(({ ref }) => ref));
  const hasRun = async (ref: StateRef): Promise<boolean> =>
    (await sql.query("SELECT 1 FROM flows WHERE id = $1", [derivedFlowId(secret, "scheduler", ref)])).length >
    0;
  const mismatches = await checkRows(
    checking,
    SCHEDULES,
    ids,
    appointments.map(({ ref, flow, dueMs }) => [ref, flow, dueMs]),
    async (mismatch) =>
      isOnlyMissing(mismatch) && (consumed.has(mismatch.ref) || (await hasRun(mismatch.ref))),
  );
  if (!checking.repair || mismatches.length === 0) return;
  await clearRows(checking, SCHEDULES.name, mismatches);
  const wrong = new Set(mismatches.map(({ ref }) => ref));
  await insertAppointments(
    sql,
    appointments.filter(({ ref }) => wrong.has(ref)),
  );
}

function isOnlyMissing({ isExtra, columns }: Mismatch): boolean {
  return !isExtra && columns.length === 0;
}
