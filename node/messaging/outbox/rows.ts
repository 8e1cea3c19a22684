/** Waiting messages, in their table. */
import { randomBytes } from "node:crypto";
import { asBuffer } from "../../../runtime/codec/bytes.ts";
import type { Party } from "../../../sdk/flows/party.ts";
import type { Sql } from "../../database/database.ts";
import type { OutgoingMessage } from "../messages.ts";
import { OUTBOX_LIMITS } from "./limits.ts";

/** What is needed to send a message and to settle it. */
export interface Letter {
  readonly id: string;
  readonly body: Uint8Array;
}

/** A message with the id of its row. */
export type OutboxRow = Letter & OutgoingMessage;

/** One peer's rows. */
export interface Backlog extends Party {
  readonly waiting: number;
  readonly deadLetters: number;
  readonly sizeBytes: number;
  /** Of the oldest that waits. */
  readonly oldestAt: Date | null;
  readonly oldestSeconds: number;
}

/** Sorts before every id. */
export const BEFORE_ALL = "00000000-0000-0000-0000-000000000000";

const PROCESS_TAG = randomBytes(6).toString("hex");
let serial = 0;

/** The time, a count and the process, spelled as PostgreSQL spells a UUID. Known before the commit, unlike a sequence's. */
export function nextLetterId(): string {
  serial = (serial + 1) >>> 0;
  const time = Date.now().toString(16).padStart(12, "0");
  const count = serial.toString(16).padStart(8, "0");
  return `${time.slice(0, 8)}-${time.slice(8)}-${count.slice(0, 4)}-${count.slice(4)}-${PROCESS_TAG}`;
}

/** Adds rows and deletes accepted ones, in one statement. A row that is there already stays as it is. */
export async function exchangeRows(
  sql: Sql,
  added: readonly OutboxRow[],
  acceptedIds: readonly string[],
): Promise<void> {
  await sql.query(
    `WITH deleted AS (DELETE FROM outbox WHERE id = ANY($6::uuid[]))
     INSERT INTO outbox (id, peer_key, peer_name, flow_id, body)
     SELECT * FROM unnest($1::uuid[], $2::text[], $3::text[], $4::text[], $5::bytea[])
     ON CONFLICT DO NOTHING`,
    [
      added.map(({ id }) => id),
      added.map(({ peer }) => peer.key),
      added.map(({ peer }) => peer.name),
      added.map(({ flowId }) => flowId),
      added.map(({ body }) => asBuffer(body)),
      acceptedIds,
    ],
  );
}

/** About one batch of a peer's waiting messages, oldest first. It is empty only at the end. */
export function findPage(sql: Sql, peer: Party, afterId: string): Promise<Letter[]> {
  return sql.query<Letter>(
    `SELECT id, body FROM (
       SELECT id, body, sum(length(body)) OVER (ORDER BY id) - length(body) AS bytes_before
       FROM (
         SELECT id, body FROM outbox WHERE peer_key = $1 AND id > $2 AND refused_at IS NULL ORDER BY id LIMIT $3
       ) AS page
     ) AS sized WHERE bytes_before < $4 ORDER BY id`,
    [peer.key, afterId, OUTBOX_LIMITS.batchMessages, OUTBOX_LIMITS.batchBytes],
  );
}

/** For each peer that has rows. It reads no large body, and the table is nearly empty while peers are up. */
export function findBacklogs(sql: Sql): Promise<Backlog[]> {
  return sql.query<Backlog>(
    `SELECT peer_key AS key, min(peer_name) AS name,
       (count(*) - count(refused_at))::integer AS waiting, count(refused_at)::integer AS "deadLetters",
       sum(length(body))::float8 AS "sizeBytes", min(written_at) FILTER (WHERE refused_at IS NULL) AS "oldestAt",
       coalesce(extract(epoch FROM now() - min(written_at) FILTER (WHERE refused_at IS NULL)), 0)::float8
         AS "oldestSeconds"
     FROM outbox GROUP BY peer_key ORDER BY name`,
  );
}
