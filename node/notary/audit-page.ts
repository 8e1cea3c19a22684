import { hashBytes, parseHash } from "../../runtime/crypto/hash.ts";
import type { NotaryQuery } from "../../sdk/client/methods/notary.ts";
import type { Database } from "../database/database.ts";
import { DEFAULT_LIMIT, pageOf, positionOf } from "../paging.ts";

/** Rows of one of the notary's tables, newest first, and the `after` that gives the next page. */
export async function readPage<Row extends object>(
  database: Database,
  table: "notary_commits" | "notary_refusals",
  { transactionId, requestedBy, after, limit = DEFAULT_LIMIT }: NotaryQuery,
): Promise<{ rows: Row[]; next: string | null }> {
  const id = transactionId === undefined ? null : hashBytes(parseHash(transactionId));
  const found = await database.read((sql) =>
    sql.query<Row & { position: string | number }>(
      `SELECT * FROM ${table}
       WHERE ($1::bytea IS NULL OR transaction_id = $1) AND ($2::text IS NULL OR requested_by = $2)
         AND position < $3::bigint
       ORDER BY position DESC LIMIT $4`,
      [id, requestedBy ?? null, positionOf(after), limit + 1],
    ),
  );
  return pageOf(found, limit, ({ position }) => String(position));
}
