import { hashBytes, parseHash } from "../../runtime/crypto/hash.ts";
import type { NotaryQuery } from "../../sdk/client/methods/notary.ts";
import type { Database } from "../database/database.ts";

/** Of a query that gives no `limit`. */
export const DEFAULT_PAGE_SIZE = 100;

/** Rows of one of the notary's tables, newest first, and the `before` that gives the next page. */
export async function readPage<Row extends object>(
  database: Database,
  table: "notary_commits" | "notary_refusals",
  { transactionId, requestedBy, before, limit = DEFAULT_PAGE_SIZE }: NotaryQuery,
): Promise<{ rows: Row[]; next: number | null }> {
  const id = transactionId === undefined ? null : hashBytes(parseHash(transactionId));
  const found = await database.read((sql) =>
    sql.query<Row & { position: string | number }>(
      `SELECT * FROM ${table}
       WHERE ($1::bytea IS NULL OR transaction_id = $1) AND ($2::text IS NULL OR requested_by = $2)
         AND ($3::bigint IS NULL OR position < $3)
       ORDER BY position DESC LIMIT $4`,
      [id, requestedBy ?? null, before ?? null, limit + 1],
    ),
  );
  const rows = found.slice(0, limit);
  return { rows, next: found.length > limit ? Number(rows.at(-1)?.position) : null };
}
