import type { Hash } from "../../runtime/crypto/hash.ts";
import type { StateRef } from "../../runtime/ledger/state.ts";
import type { Sql } from "../database/database.ts";
import { hashOfColumn, type RefRow, refColumns, refOfRow } from "./columns.ts";

/** Those of the states that a stored transaction has consumed, whether or not the vault holds either. */
export async function findSpends(
  sql: Sql,
  refs: readonly StateRef[],
): Promise<{ ref: StateRef; by: Hash }[]> {
  if (refs.length === 0) return [];
  const rows = await sql.query<RefRow & { used_by: Buffer }>(
    `SELECT transaction_id, output_index, used_by
     FROM unnest($1::bytea[], $2::integer[]) AS wanted (transaction_id, output_index)
     JOIN transaction_inputs USING (transaction_id, output_index) WHERE consumed`,
    refColumns(refs),
  );
  return rows.map((row) => ({ ref: refOfRow(row), by: hashOfColumn(row.used_by) }));
}
