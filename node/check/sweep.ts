/** Finds the rows that no stored transaction leads to. */
import type { StateRef } from "../../runtime/ledger/state.ts";
import { hashOfColumn, type RefRow, refOfRow } from "../storage/columns.ts";
import { type Checking, clearRows } from "./checking.ts";
import { deleteUse } from "./transaction-rows.ts";

const PAGE_ROWS = 2000;
const NO_TRANSACTION = "The node has no such transaction.";

/** For a table with a `state_ref`. */
export async function sweepStates(checking: Checking, table: string): Promise<void> {
  for (let after: string | undefined = ""; after !== undefined; ) {
    const rows: { ref: StateRef; isOrphan: boolean }[] = await checking.sql.query(
      `SELECT state_ref AS ref,
         (SELECT 1 FROM transactions WHERE id = decode(substring(state_ref FROM '^([0-9a-f]{64}):'), 'hex')) IS NULL AS "isOrphan"
       FROM (SELECT DISTINCT state_ref FROM ${table} WHERE state_ref > $1 ORDER BY state_ref LIMIT ${PAGE_ROWS}) AS page ORDER BY 1`,
      [after],
    );
    const orphans = rows.filter(({ isOrphan }) => isOrphan);
    for (const { ref } of orphans)
      checking.findings.addRepairable(table.replaceAll('"', ""), ref, NO_TRANSACTION);
    await clearRows(checking, table, orphans);
    after = rows.at(-1)?.ref;
  }
}

export async function sweepOutputs({ sql, repair, findings }: Checking): Promise<void> {
  for (let after: Buffer | undefined = Buffer.alloc(0); after !== undefined; ) {
    const rows: { id: Buffer; isOrphan: boolean }[] = await sql.query(
      `SELECT transaction_id AS id, (SELECT 1 FROM transactions WHERE id = transaction_id) IS NULL AS "isOrphan" FROM (
         SELECT DISTINCT transaction_id FROM transaction_outputs WHERE transaction_id > $1 ORDER BY 1 LIMIT ${PAGE_ROWS}
       ) AS page ORDER BY 1`,
      [after],
    );
    for (const { id } of rows.filter(({ isOrphan }) => isOrphan)) {
      findings.addRepairable("transaction_outputs", id.toString("hex"), NO_TRANSACTION);
      if (repair) await sql.query("DELETE FROM transaction_outputs WHERE transaction_id = $1", [id]);
    }
    after = rows.at(-1)?.id;
  }
}

/** The table has no index by user, so each row is taken to the transaction that it names. */
export async function sweepInputs({ sql, repair, findings, signed }: Checking): Promise<void> {
  type Use = RefRow & { used_by: Buffer; isSpend: boolean };
  const start = {
    transaction_id: Buffer.alloc(0),
    output_index: 0,
    used_by: Buffer.alloc(0),
    isSpend: false,
  };
  for (let after: Use | undefined = start; after !== undefined; ) {
    const rows: Use[] = await sql.query(
      `SELECT transaction_id, output_index, used_by, used_by IS NOT DISTINCT FROM (
         SELECT consumed_by FROM vault_states WHERE state_ref = encode(used.transaction_id, 'hex') || ':' || used.output_index
       ) AS "isSpend"
       FROM transaction_inputs AS used WHERE (transaction_id, output_index, used_by) > ($1, $2, $3)
       ORDER BY 1, 2, 3 LIMIT ${PAGE_ROWS}`,
      [after.transaction_id, after.output_index, after.used_by],
    );
    for (const row of rows) {
      const [ref, user] = [refOfRow(row), hashOfColumn(row.used_by)];
      const found = await signed.find(user);
      // The spend of a lost transaction has been reported, and its row is what keeps the state consumed.
      if (
        found === "damaged" ||
        (found === "absent" ? row.isSpend : found.inputs.has(ref) || found.references.has(ref))
      )
        continue;
      findings.addRepairable("transaction_inputs", ref, `No signed transaction ${user} uses it.`);
      if (repair) await deleteUse(sql, ref, user);
    }
    after = rows.at(-1);
  }
}
