/** Gives a new table the states that were recorded before it. Later ones reach it as they are recorded. */
import { decodeState } from "../../../runtime/ledger/state.ts";
import { MIB } from "../../../runtime/profile/limits.ts";
import type { Sql } from "../../database/database.ts";
import { type RefRow, refOfRow } from "../../storage/columns.ts";
import { lockHead } from "../../storage/ledger-head.ts";
import type { Layout } from "./layout.ts";
import { writeRows } from "./write-rows.ts";

/** Other writes wait for a batch. It looks at this many states, and ends with the one that passes the size. */
const BATCH = { states: 500, sizeBytes: 4 * MIB } as const;

const NEXT_STATES = `
  SELECT transaction_id, output_index, position, blob FROM (
    SELECT *, sum(size) OVER (ORDER BY position, output_index) - size AS size_before FROM (
      SELECT transaction_id, output_index, position, blob, coalesce(octet_length(blob), 0) AS size
      FROM (
        SELECT transaction_id, output_index, recorded_position AS position,
          trusted AND contract = $4 AND type = $5 AS wanted
        FROM vault_states WHERE (recorded_position, output_index) > ($1, $2) AND recorded_position <= $3
        ORDER BY recorded_position, output_index LIMIT ${BATCH.states}
      ) AS state LEFT JOIN LATERAL (
        SELECT blob FROM transaction_outputs
        WHERE wanted AND transaction_id = state.transaction_id AND output_index = state.output_index LIMIT 1
      ) AS output ON true
    ) AS sized
  ) AS summed WHERE size_before < ${BATCH.sizeBytes} ORDER BY position, output_index`;

/** Fills one batch, and notes how far it got in the same transaction. False once no table is left to fill. */
export async function fillBatch(sql: Sql): Promise<boolean> {
  await lockHead(sql);
  const [table] = await sql.query<{
    id: Buffer;
    layout: Layout;
    position: string;
    index: number;
    until: string;
  }>(
    `SELECT id, layout, filled_position AS position, filled_index AS index, fill_until AS until
     FROM vault_tables WHERE status = 'filling' ORDER BY sequence LIMIT 1`,
  );
  if (table === undefined) return false;
  const { id, layout, position, index, until } = table;
  const rows = await sql.query<RefRow & { position: string; blob: Buffer | null }>(NEXT_STATES, [
    position,
    index,
    until,
    layout.contract,
    layout.state,
  ]);
  const states = rows.flatMap((row) =>
    row.blob === null ? [] : [{ ref: refOfRow(row), state: decodeState(row.blob) }],
  );
  await writeRows(sql, layout, states);
  const last = rows.at(-1);
  if (last === undefined) await sql.query("UPDATE vault_tables SET status = 'ready' WHERE id = $1", [id]);
  else
    await sql.query("UPDATE vault_tables SET filled_position = $2, filled_index = $3 WHERE id = $1", [
      id,
      last.position,
      last.output_index,
    ]);
  return true;
}
