import type { FeedTransaction, TransactionUpdate } from "../../sdk/client/feed-events.ts";
import type { Sql } from "../database/database.ts";
import { hashOfColumn } from "../storage/columns.ts";
import { type FeedSource, PAGE_BYTES, PAGE_ITEMS } from "./source.ts";

/** An update's own part. */
export type TransactionChange = Pick<TransactionUpdate, "transaction">;

/** Every transaction, trusted or not, in the order in which the node recorded them. */
export const TRANSACTION_SOURCE: FeedSource<FeedTransaction, TransactionChange> = {
  kind: "transactions",

  async snapshot(sql, asOf, after) {
    const page = await readPage(sql, after.position, asOf);
    const last = page.at(-1);
    return (
      last && {
        items: page.map(({ change }) => change.transaction),
        last: { position: last.position, index: 0 },
      }
    );
  },

  async changes(sql, after, through) {
    const changes = await readPage(sql, after, through);
    return { changes, through: changes.at(-1)?.position ?? through };
  },
};

async function readPage(
  sql: Sql,
  after: number,
  through: number,
): Promise<{ position: number; change: TransactionChange }[]> {
  const rows = await sql.query<{ at: number; id: Buffer; recorded_at: Date; blob: Buffer }>(
    `SELECT position::float8 AS at, id, recorded_at, blob FROM (
       SELECT *, sum(octet_length(blob)) OVER (ORDER BY position) - octet_length(blob) AS bytes_before
       FROM (SELECT * FROM transactions WHERE position > $1 AND position <= $2 ORDER BY position LIMIT $3) AS page
     ) AS sized WHERE bytes_before < $4 ORDER BY position`,
    [after, through, PAGE_ITEMS, PAGE_BYTES],
  );
  return rows.map(({ at, id, recorded_at, blob }) => ({
    position: at,
    change: {
      transaction: {
        id: hashOfColumn(id),
        recordedAt: recorded_at.toISOString(),
        blob: blob.toString("base64"),
      },
    },
  }));
}
