/** Messages that their peer refused, in the outbox's table. */

import { IndentureError, quoted } from "../../../runtime/errors.ts";
import type { DeadLetter, DeadLetterPage } from "../../../sdk/client/methods/outbox.ts";
import type { Paging } from "../../../sdk/client/paging.ts";
import type { Party } from "../../../sdk/flows/party.ts";
import type { Sql } from "../../database/database.ts";
import { DEFAULT_LIMIT, pageOf, readCursor } from "../../paging.ts";
import { UUID_FORM } from "../../uuid-form.ts";
import type { Refusal } from "./batch.ts";
import { BEFORE_ALL } from "./rows.ts";

const CURSOR = new RegExp(`^(${UUID_FORM})$`);

/** A message's id, and why it was refused. */
export interface Refused extends Refusal {
  readonly id: string;
}

/** Takes messages out of those that wait. */
export async function markRefused(sql: Sql, refused: readonly Refused[]): Promise<void> {
  await sql.query(
    `UPDATE outbox SET refused_at = now(),
       refusal_code = ($2::text[])[array_position($1::uuid[], id)],
       refusal_message = ($3::text[])[array_position($1::uuid[], id)]
     WHERE id = ANY($1::uuid[])`,
    [refused.map(({ id }) => id), refused.map(({ code }) => code), refused.map(({ message }) => message)],
  );
}

/** In the order in which they were written. */
export async function findDeadLetters(
  sql: Sql,
  { after = BEFORE_ALL, limit = DEFAULT_LIMIT }: Paging,
): Promise<DeadLetterPage> {
  const found = await sql.query<Omit<DeadLetter, "refusedAt"> & { refusedAt: Date }>(
    `SELECT id, peer_name AS peer, flow_id AS "flowId", length(body) AS "sizeBytes", refusal_code AS code,
       refusal_message AS message, refused_at AS "refusedAt"
     FROM outbox WHERE refused_at IS NOT NULL AND id > $1 ORDER BY id LIMIT $2`,
    [readCursor(after, CURSOR)[0], limit + 1],
  );
  const { rows, next } = pageOf(found, limit, ({ id }) => id);
  return { deadLetters: rows.map((row) => ({ ...row, refusedAt: row.refusedAt.toISOString() })), next };
}

/** Makes it wait again, and gives its peer. Throws `DEAD_LETTER_NOT_FOUND`. */
export async function reviveDeadLetter(sql: Sql, id: string): Promise<Party> {
  const [peer] = await sql.query<Party>(
    `UPDATE outbox SET refused_at = NULL, refusal_code = NULL, refusal_message = NULL
     WHERE id = $1 AND refused_at IS NOT NULL RETURNING peer_name AS name, peer_key AS key`,
    [id],
  );
  return peer ?? notFound(id);
}

/** Throws `DEAD_LETTER_NOT_FOUND`. */
export async function deleteDeadLetter(sql: Sql, id: string): Promise<void> {
  const rows = await sql.query("DELETE FROM outbox WHERE id = $1 AND refused_at IS NOT NULL RETURNING id", [
    id,
  ]);
  if (rows.length === 0) notFound(id);
}

function notFound(id: string): never {
  throw new IndentureError("DEAD_LETTER_NOT_FOUND", `There is no dead letter ${quoted(id)}.`);
}
