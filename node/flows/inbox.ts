/** Incoming messages, in their table. */
import { asBuffer } from "../../runtime/codec/bytes.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { Stage, type Writer } from "../database/committer.ts";
import type { Sql } from "../database/database.ts";
import { FLOW_LIMITS } from "./limits.ts";
import { type InboxReader, MESSAGE_OVERHEAD_BYTES, placeOf, type Stored } from "./mailbox.ts";
import type { FlowMessage } from "./message.ts";
import { advanceFlows, type FlowRow, IS_LIVE } from "./store.ts";

export interface Arrival extends Stored {
  readonly flowId: string;
  readonly blob: Uint8Array;
  readonly message: FlowMessage;
  /** The responder that it starts, unless that exists already. */
  readonly responder: FlowRow | undefined;
}

/** What a commit has made of an arrival, whose flow has not ended. */
export interface Delivery {
  readonly arrival: Arrival;
  /** False where its place was taken. The message that came first stands, whatever this one says. */
  readonly isNew: boolean;
  /** Whether the flow's row says that it waits for this place. */
  readonly isAwaited: boolean;
}

/** How a flow stands towards one peer. */
export interface Addressee {
  readonly isLive: boolean;
  readonly awaited: string | null;
  /** Of the peer's messages to it, read or not. */
  readonly heldBytes: number;
}

const SIZE = `length(blob) + ${MESSAGE_OVERHEAD_BYTES}`;
const PLACE = "session || ' ' || sequence || ' ' || peer_key";

/** Of a row of `flows`: the message that it waits for has come. */
export const IS_ANSWERED = `awaited IS NOT NULL AND (SELECT true FROM flow_inbox WHERE flow_id = id AND awaited = ${PLACE})`;

/**
 * Stores messages for flows that have not ended, and drops the rest. It runs after the flows' own writes, so a flow
 * that ends in the same commit leaves no message behind. `onStored` hears of the responders that are new.
 */
export function inboxWriter(
  replica: string,
  onStored: (deliveries: readonly Delivery[], started: readonly FlowRow[]) => void,
): Writer<Arrival> {
  return {
    stage: Stage.messages,
    async write(sql, arrivals) {
      const responders = firsts(
        arrivals.flatMap(({ responder }) => responder ?? []),
        ({ id }) => id,
      );
      const added = responders.length > 0 ? await advanceFlows(sql, responders) : new Set();
      const kept = firsts(
        arrivals.filter(({ message }) => message.body !== null || message.ending !== null),
        (arrival) => `${arrival.flowId} ${placeOf(arrival)}`,
      );
      const deliveries = await insertMessages(sql, kept, replica);
      sql.afterCommit(() =>
        onStored(
          deliveries,
          responders.filter(({ id }) => added.has(id)),
        ),
      );
    },
  };
}

async function insertMessages(sql: Sql, arrivals: readonly Arrival[], replica: string): Promise<Delivery[]> {
  const rows = await sql.query<{ id: string; awaited: string | null; stored: string[] | null }>(
    `WITH live AS (
       SELECT id, owner, awaited FROM flows WHERE id = ANY($1::uuid[]) AND (${IS_LIVE}) IS TRUE
     ), stored AS (
       INSERT INTO flow_inbox
       SELECT * FROM unnest($1::uuid[], $2::integer[], $3::text[], $4::integer[], $5::bytea[]) AS arrival (flow_id)
       WHERE flow_id IN (SELECT id FROM live)
       ON CONFLICT DO NOTHING RETURNING flow_id AS id, ${PLACE} AS place
     ), woken AS (
       INSERT INTO flow_wakeups SELECT id FROM live WHERE owner <> $6
     )
     SELECT id, awaited, array_agg(place) AS stored FROM live LEFT JOIN stored USING (id) GROUP BY id, awaited`,
    [
      arrivals.map(({ flowId }) => flowId),
      arrivals.map(({ session }) => session),
      arrivals.map(({ peerKey }) => peerKey),
      arrivals.map(({ sequence }) => sequence),
      arrivals.map(({ blob }) => asBuffer(blob)),
      replica,
    ],
  );
  const flows = new Map(rows.map(({ id, awaited, stored }) => [id, { awaited, stored: new Set(stored) }]));
  return arrivals.flatMap((arrival) => {
    const [flow, place] = [flows.get(arrival.flowId), placeOf(arrival)];
    return flow ? [{ arrival, isNew: flow.stored.has(place), isAwaited: flow.awaited === place }] : [];
  });
}

function firsts<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[] {
  const byKey = new Map<string, Item>();
  for (const item of items) if (!byKey.has(keyOf(item))) byKey.set(keyOf(item), item);
  return [...byKey.values()];
}

export function inboxReader(sql: Sql, flowId: string): InboxReader {
  const AT = "flow_id = $1 AND session = $2 AND peer_key = $3";
  return {
    from: ({ session, peerKey, sequence }) =>
      sql.query<Stored>(
        `SELECT session, sequence, peer_key AS "peerKey", ${SIZE} AS "sizeBytes",
           CASE WHEN sum(${SIZE}) OVER (ORDER BY sequence) <= $5 THEN blob END AS blob
         FROM flow_inbox WHERE ${AT} AND sequence >= $4 AND sequence < $4 + 128 ORDER BY sequence`,
        [flowId, session, peerKey, sequence, FLOW_LIMITS.mailboxBytes],
      ),
    async blobAt({ session, peerKey, sequence }) {
      const text = `SELECT blob FROM flow_inbox WHERE ${AT} AND sequence = $4`;
      return (await sql.query<{ blob: Buffer }>(text, [flowId, session, peerKey, sequence]))[0]?.blob;
    },
  };
}

/** What each peer has in one flow's inbox. */
export async function findInboxBytes(sql: Sql, flowId: string): Promise<Map<PublicKey, number>> {
  const rows = await sql.query<{ peerKey: PublicKey; bytes: number }>(
    `SELECT peer_key AS "peerKey", sum(${SIZE})::float8 AS bytes FROM flow_inbox WHERE flow_id = $1 GROUP BY peer_key`,
    [flowId],
  );
  return new Map(rows.map(({ peerKey, bytes }) => [peerKey, bytes]));
}

/** One answer for each arrival, in order: null where there is no such flow. */
export async function findAddressees(
  sql: Sql,
  arrivals: readonly Pick<Arrival, "flowId" | "peerKey">[],
): Promise<(Addressee | null)[]> {
  const keyOf = ({ flowId, peerKey }: Pick<Arrival, "flowId" | "peerKey">): string => `${flowId} ${peerKey}`;
  const wanted = firsts(arrivals, keyOf);
  const rows = await sql.query<Addressee & Pick<Arrival, "flowId" | "peerKey">>(
    `SELECT wanted.id AS "flowId", wanted.key AS "peerKey", ${IS_LIVE} AS "isLive", awaited, (
       SELECT coalesce(sum(${SIZE}) FILTER (WHERE peer_key = wanted.key), 0)::float8 FROM flow_inbox WHERE flow_id = wanted.id
     ) AS "heldBytes"
     FROM unnest($1::uuid[], $2::text[]) AS wanted (id, key)
     CROSS JOIN LATERAL (SELECT status, awaited FROM flows WHERE id = wanted.id LIMIT 1) AS flow`,
    [wanted.map(({ flowId }) => flowId), wanted.map(({ peerKey }) => peerKey)],
  );
  const found = new Map(rows.map((row) => [keyOf(row), row]));
  return arrivals.map((arrival) => found.get(keyOf(arrival)) ?? null);
}

/** Of all one peer's messages, read or not. */
export async function countInboxBytes(sql: Sql, peerKey: PublicKey): Promise<number> {
  const [row] = await sql.query<{ bytes: number | null }>(
    `SELECT sum(${SIZE})::float8 AS bytes FROM flow_inbox WHERE peer_key = $1`,
    [peerKey],
  );
  return row?.bytes ?? 0;
}
