/** Incoming messages, in their table. */
import { asBuffer } from "../../runtime/codec/bytes.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { Stage, type Writer } from "../database/committer.ts";
import type { Sql } from "../database/database.ts";
import type { Delivery } from "./mailbox.ts";
import { decodeMessage } from "./message.ts";
import { advanceFlows, type FlowRow, IS_LIVE } from "./store.ts";

export interface Arrival extends Delivery {
  readonly blob: Uint8Array;
  /** The responder that it starts, unless that exists already. */
  readonly responder: FlowRow | undefined;
}

/**
 * Stores messages for flows that have not ended, and drops the rest. It runs after the flows' own writes, so a flow
 * that ends in the same commit leaves no message behind. `onStored` hears of the responders that are new.
 */
export function inboxWriter(
  replica: string,
  onStored: (arrivals: readonly Arrival[], started: readonly FlowRow[]) => void,
): Writer<Arrival> {
  return {
    stage: Stage.messages,
    async write(sql, arrivals) {
      const responders = new Map(
        arrivals.flatMap(({ responder }) => (responder ? [[responder.id, responder]] : [])),
      );
      const added = responders.size > 0 ? await advanceFlows(sql, [...responders.values()]) : new Set();
      const kept = arrivals.filter(({ message }) => message.body !== null || message.ending !== null);
      await sql.query(
        `WITH stored AS (
           INSERT INTO flow_inbox
           SELECT * FROM unnest($1::uuid[], $2::integer[], $3::text[], $4::integer[], $5::bytea[]) AS arrival (flow_id)
           WHERE (SELECT ${IS_LIVE} FROM flows WHERE id = arrival.flow_id)
           ON CONFLICT DO NOTHING
         )
         INSERT INTO flow_wakeups
         SELECT id FROM flows WHERE id = ANY($1::uuid[]) AND owner <> $6 AND (${IS_LIVE}) IS TRUE`,
        [
          kept.map(({ flowId }) => flowId),
          kept.map(({ session }) => session),
          kept.map(({ peerKey }) => peerKey),
          kept.map(({ message }) => message.sequence),
          kept.map(({ blob }) => asBuffer(blob)),
          replica,
        ],
      );
      sql.afterCommit(() =>
        onStored(
          kept,
          [...responders.values()].filter(({ id }) => added.has(id)),
        ),
      );
    },
  };
}

export async function findInbox(sql: Sql, flowId: string): Promise<Delivery[]> {
  const rows = await sql.query<{ session: number; peerKey: PublicKey; blob: Buffer }>(
    'SELECT session, peer_key AS "peerKey", blob FROM flow_inbox WHERE flow_id = $1',
    [flowId],
  );
  return rows.map(({ session, peerKey, blob }) => ({
    flowId,
    session,
    peerKey,
    message: decodeMessage(blob),
  }));
}

/** Of one peer's messages to one flow, read or not. */
export async function inboxBytes(sql: Sql, flowId: string, peerKey: PublicKey): Promise<number> {
  const [row] = await sql.query<{ bytes: number | null }>(
    "SELECT sum(length(blob) + 256)::float8 AS bytes FROM flow_inbox WHERE flow_id = $1 AND peer_key = $2",
    [flowId, peerKey],
  );
  return row?.bytes ?? 0;
}
