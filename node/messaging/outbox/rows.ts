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
  /** Of the newest that waits. */
  readonly newestAt: Date | null;
}

/** Whether it has reached this many times its limit. */
export function isAtLimit({ waiting, deadLetters, sizeBytes }: Backlog, times = 1): boolean {
  const { backlogMessages, backlogBytes } = OUTBOX_LIMITS;
  return waiting + deadLetters >= times * backlogMessages || sizeBytes >= times * backlogBytes;
}

/** Sorts before every id. */
export const BEFORE_ALL = "00000000-0000-0000-0000-000000000000";

const IDS_PER_READ = 1024;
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

/** About one batch of a peer's waiting messages, oldest first, but for the known ones. It is empty only at the end. */
export async function findPage(
  sql: Sql,
  peer: Party,
  afterId: string,
  isKnown: (id: string) => boolean = () => false,
): Promise<Letter[]> {
  for (let cursor: string | undefined = afterId; cursor !== undefined; ) {
    const rows: { id: string }[] = await sql.query(
      "SELECT id FROM outbox WHERE peer_key = $1 AND id > $2 AND refused_at IS NULL ORDER BY id LIMIT $3",
      [peer.key, cursor, IDS_PER_READ],
    );
    const ids = rows.map(({ id }) => id).filter((id) => !isKnown(id));
    const wanted = ids.slice(0, OUTBOX_LIMITS.batchMessages);
    const { letters } = await findLetters(sql, wanted);
    if (letters.length > 0) return letters;
    cursor = wanted.at(-1) ?? rows.at(-1)?.id;
  }
  return [];
}

/** Those of these messages that still wait, in the same order: a batch's worth, and the ids of the rest. */
export async function findLetters(
  sql: Sql,
  ids: readonly string[],
): Promise<{ letters: Letter[]; unread: Set<string> }> {
  if (ids.length === 0) return { letters: [], unread: new Set() };
  const rows = await sql.query<{ id: string; body: Uint8Array | null }>(
    `SELECT id, CASE WHEN sum(length(body)) OVER (ORDER BY place) - length(body) < $2 THEN body END AS body
     FROM unnest($1::uuid[]) WITH ORDINALITY AS wanted (id, place)
     CROSS JOIN LATERAL (SELECT body, refused_at FROM outbox WHERE id = wanted.id LIMIT 1) AS found
     WHERE refused_at IS NULL ORDER BY place`,
    [ids, OUTBOX_LIMITS.batchBytes],
  );
  return {
    letters: rows.flatMap(({ id, body }) => (body === null ? [] : [{ id, body }])),
    unread: new Set(rows.flatMap(({ id, body }) => (body === null ? [id] : []))),
  };
}

/** For each peer that has rows. It reads no large body, and the table is nearly empty while peers are up. */
export function findBacklogs(sql: Sql): Promise<Backlog[]> {
  return sql.query<Backlog>(
    `SELECT peer_key AS key, min(peer_name) AS name,
       (count(*) - count(refused_at))::integer AS waiting, count(refused_at)::integer AS "deadLetters",
       sum(length(body))::float8 AS "sizeBytes", min(written_at) FILTER (WHERE refused_at IS NULL) AS "oldestAt",
       max(written_at) FILTER (WHERE refused_at IS NULL) AS "newestAt",
       greatest(extract(epoch FROM now() - min(written_at) FILTER (WHERE refused_at IS NULL)), 0)::float8
         AS "oldestSeconds"
     FROM outbox GROUP BY peer_key ORDER BY name`,
  );
}
