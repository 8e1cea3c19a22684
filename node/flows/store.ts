/** Flows in their tables. */

import { asBuffer } from "../../runtime/codec/bytes.ts";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import type { FlowFailure, FlowStatus, ProgressStep } from "../../sdk/client/flow-status.ts";
import type { Party } from "../../sdk/flows/party.ts";
import { type Guard, Stage, type Writer } from "../database/committer.ts";
import type { Sql } from "../database/database.ts";
import { type Origin, peerOrigin, startedByOrigin } from "../origin.ts";
import { isFlowId } from "./flow-ids.ts";
import type { SessionAddress } from "./message.ts";

/** All that is needed to end a session without running its flow. */
export interface OpenSession extends SessionAddress {
  readonly peer: Party;
  /** Of the next message. */
  readonly sequence: number;
}

export interface FlowState {
  readonly progress: readonly ProgressStep[];
  readonly waiting: string | null;
  readonly transactions: readonly string[];
  readonly sessions: readonly OpenSession[];
  /** Whether it is in a call whose answer it must live to act on. */
  readonly irrevocable: boolean;
  readonly error: FlowFailure | null;
}

/** What a flow waits for, whichever comes first. */
export interface Wake {
  /** Since 1970. It may be infinite. */
  readonly wakeMs: number;
  /** A message, by `placeOf`. */
  readonly awaited: string | null;
}

/**
 * Of a flow that waits for nothing, and so belongs in memory. Spread it last in a new row: V8 gives each object that
 * grows after a leading spread a shape of its own, which slows all that reads it.
 */
export const AWAKE: Wake = { wakeMs: 0, awaited: null };

/** Of a flow that has something to try again. Such flows take turns, by no clock. */
export const IN_TURN: Wake = { wakeMs: Number.POSITIVE_INFINITY, awaited: "turn" };

export interface FlowRow extends Wake {
  readonly id: string;
  /** 0 until its first commit. */
  readonly revision: number;
  /** The replica that runs it. */
  readonly owner: string;
  readonly name: string;
  readonly version: number;
  readonly initiator: string | null;
  readonly startedBy: string;
  readonly clientId: string | null;
  /** In the wire format, as the result is. A responder's are its `OpenSession` and the peer's version. */
  readonly args: Uint8Array;
  readonly status: FlowStatus;
  readonly state: FlowState;
  readonly result: Uint8Array | null;
  readonly startedAt: Date;
  readonly updatedAt: Date;
}

export const FIRST_STATE: FlowState = {
  progress: [],
  waiting: null,
  transactions: [],
  sessions: [],
  irrevocable: false,
  error: null,
};

/** A commit was refused, because another came first: a repeat of the start, a kill, or another process. */
export const SUPERSEDED = "FLOW_SUPERSEDED";

export const FLOW_COLUMNS = `id, revision, owner, name, version, initiator, started_by AS "startedBy", client_id AS "clientId", args,
  status, state, result, started_at AS "startedAt", updated_at AS "updatedAt", wake_ms AS "wakeMs", awaited`;

/** The condition of the index `flows_live`, which a statement must spell out to use it. */
export const IS_LIVE = "status IN ('running', 'parked')";

const NO_BYTES = Buffer.alloc(0);

/** Writes each row that is one revision after the stored one, or is a flow's first. Gives the ids of those. */
export async function advanceFlows(sql: Sql, rows: readonly FlowRow[]): Promise<Set<string>> {
  const written = await sql.query<{ id: string }>(
    `INSERT INTO flows (id, revision, name, version, initiator, started_by, client_id, args, status, state, result, started_at, updated_at,
       owner, wake_ms, awaited)
     SELECT * FROM unnest($1::uuid[], $2::integer[], $3::text[], $4::integer[], $5::text[], $6::text[], $7::text[],
       $8::bytea[], $9::text[], $10::json[], $11::bytea[], $12::timestamptz[], $13::timestamptz[], $14::text[],
       $15::float8[], $16::text[])
     ON CONFLICT (id) DO UPDATE
       SET (revision, status, state, result, updated_at, owner, wake_ms, awaited) = (excluded.revision, excluded.status,
         excluded.state, excluded.result, excluded.updated_at, excluded.owner, excluded.wake_ms, excluded.awaited)
       WHERE flows.revision = excluded.revision - 1
     RETURNING id`,
    [
      rows.map(({ id }) => id),
      rows.map(({ revision }) => revision),
      rows.map(({ name }) => name),
      rows.map(({ version }) => version),
      rows.map(({ initiator }) => initiator),
      rows.map(({ startedBy }) => startedBy),
      rows.map(({ clientId }) => clientId),
      rows.map(({ revision, args }) => (revision === 1 ? asBuffer(args) : NO_BYTES)),
      rows.map(({ status }) => status),
      rows.map(({ state }) => JSON.stringify(state)),
      rows.map(({ result }) => result && asBuffer(result)),
      rows.map(({ startedAt }) => startedAt.toISOString()),
      rows.map(({ updatedAt }) => updatedAt.toISOString()),
      rows.map(({ owner }) => owner),
      rows.map(({ wakeMs }) => String(wakeMs)),
      rows.map(({ awaited }) => awaited),
    ],
  );
  return new Set(written.map(({ id }) => id));
}

/** Fences a flow's commit: it goes ahead only if it follows the stored revision. */
export const REVISION_GUARD: Guard<FlowRow> = {
  async admit(sql, rows) {
    const firsts = new Map(rows.toReversed().map((row) => [row.id, row]));
    const written = await advanceFlows(sql, [...firsts.values()]);
    return rows.map((row) =>
      written.has(row.id) && firsts.get(row.id) === row
        ? undefined
        : new IndentureError(SUPERSEDED, `Flow ${row.id} has moved on since revision ${row.revision - 1}.`),
    );
  },
};

export const JOURNAL_WRITER: Writer<{
  readonly id: string;
  readonly revision: number;
  readonly blob: Uint8Array;
}> = {
  stage: Stage.flows,
  async write(sql, items) {
    await sql.query(
      "INSERT INTO flow_journals SELECT * FROM unnest($1::uuid[], $2::integer[], $3::bytea[])",
      [
        items.map(({ id }) => id),
        items.map(({ revision }) => revision),
        items.map(({ blob }) => asBuffer(blob)),
      ],
    );
  },
};

/** Drops the journal and the inbox of each flow, which has ended. */
export const CLEARING_WRITER: Writer<string> = {
  stage: Stage.flows,
  async write(sql, ids) {
    await sql.query(
      `WITH journals AS (DELETE FROM flow_journals WHERE flow_id = ANY($1::uuid[]))
       DELETE FROM flow_inbox WHERE flow_id = ANY($1::uuid[])`,
      [ids],
    );
  },
};

/** Asks the replicas that run these flows to look at them again. */
export const WAKING_WRITER: Writer<string> = {
  stage: Stage.flows,
  async write(sql, ids) {
    await sql.query("INSERT INTO flow_wakeups SELECT unnest($1::uuid[])", [ids]);
  },
};

/** Throws `FLOW_NOT_FOUND`. */
export function noSuchFlow(id: string): never {
  throw new IndentureError("FLOW_NOT_FOUND", `This node has no flow ${quoted(id)}.`);
}

/** `id` may be any text. */
export async function findFlow(sql: Sql, id: string): Promise<FlowRow | undefined> {
  if (!isFlowId(id)) return undefined;
  return (await sql.query<FlowRow>(`SELECT ${FLOW_COLUMNS} FROM flows WHERE id = $1`, [id]))[0];
}

export async function findLiveFlows(sql: Sql): Promise<Pick<FlowRow, "id" | "status" | "owner">[]> {
  return sql.query(`SELECT id, status, owner FROM flows WHERE ${IS_LIVE}`);
}

/** For each id, whether there is such a flow. */
export async function whichExist(sql: Sql, ids: readonly string[]): Promise<boolean[]> {
  const rows = await sql.query<{ id: string }>("SELECT id FROM flows WHERE id = ANY($1::uuid[])", [ids]);
  const found = new Set(rows.map(({ id }) => id));
  return ids.map((id) => found.has(id));
}

/** Whoever its work is charged to. */
export function originOf({ initiator, startedBy }: Pick<FlowRow, "initiator" | "startedBy">): Origin {
  return initiator === null ? startedByOrigin(startedBy) : peerOrigin({ name: initiator });
}

/** The blobs of the steps up to a revision, in order. */
export async function findJournal(sql: Sql, id: string, revision: number): Promise<Buffer[]> {
  const rows = await sql.query<{ blob: Buffer }>(
    "SELECT blob FROM flow_journals WHERE flow_id = $1 AND revision <= $2 ORDER BY revision",
    [id, revision],
  );
  return rows.map(({ blob }) => blob);
}
