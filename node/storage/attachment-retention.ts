/**
 * Which attachments the node keeps. One that a user or an app stored, or that a recorded transaction uses, stays.
 * One that a peer only sent takes part of that peer's share of the disk, and is removed in time.
 */
import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { KIB } from "../../runtime/profile/limits.ts";
import type { Database, Sql } from "../database/database.ts";
import { type AttachmentSummary, attachmentSize, noSuchAttachment } from "./attachments.ts";
import { promoteCode, Source } from "./code-index.ts";
import { hashOfColumn } from "./columns.ts";
import { lockHead } from "./ledger-head.ts";

/** The least that an attachment is charged, which bounds their number. */
export const MIN_CHARGE_BYTES = 64 * KIB;
const INDEX_ROW_BYTES = 256;
/** Recording waits while attachments are deleted, so one transaction deletes few. */
const REMOVAL_BATCH = 8;

const IS_LIVE = "status IN ('running', 'parked')";
const HOLDER_IS_LIVE = `(SELECT ${IS_LIVE} FROM flows WHERE flows.id = flow_id)`;
const IS_CHARGED =
  "charged_to IS NOT NULL AND NOT EXISTS (SELECT FROM trusted_code WHERE attachment_id = sent.id)";
const IS_STALE = `${IS_CHARGED} AND offered_at < now() - $1::float8 * interval '1 ms'
  AND NOT EXISTS (SELECT FROM indenture_attachment_holds WHERE attachment_id = sent.id AND ${HOLDER_IS_LIVE})`;

/** What a zip takes on disk, with what is kept beside it. */
export function chargeFor(
  zip: Uint8Array,
  { manifest, files, contracts, signers }: AttachmentSummary,
): number {
  const indexBytes = contracts.length * (signers.length + 1) * INDEX_ROW_BYTES;
  const listBytes = Buffer.byteLength(JSON.stringify([files, contracts, signers]));
  return Math.max(MIN_CHARGE_BYTES, zip.length + (manifest?.length ?? 0) + listBytes + indexBytes);
}

/** How much of its share a peer has taken. */
export async function chargedBytes(sql: Sql, peer: string): Promise<number> {
  const [row] = await sql.query<{ sum: number | null }>(
    `SELECT sum(charge_bytes)::float8 FROM indenture_peer_attachments AS sent WHERE charged_to = $1 AND ${IS_CHARGED}`,
    [peer],
  );
  return row?.sum ?? 0;
}

/** Call it in the transaction that stores the attachment. */
export async function chargePeer(sql: Sql, id: Hash, peer: string, chargeBytes: number): Promise<void> {
  await sql.query(
    "INSERT INTO indenture_peer_attachments (id, charged_to, charge_bytes) VALUES ($1, $2, $3)",
    [hashBytes(id), peer, chargeBytes],
  );
}

/** Notes that a peer has offered an attachment, which then stays while the flow lasts. Tells how it stands. */
export async function holdAttachment(
  sql: Sql,
  id: Hash,
  flowId: string | undefined,
): Promise<"missing" | "stored" | "used"> {
  await sql.query(
    `WITH renewed AS (
       UPDATE indenture_peer_attachments SET offered_at = now() WHERE id = $1 AND charged_to IS NOT NULL RETURNING id
     ) INSERT INTO indenture_attachment_holds SELECT id, $2 FROM renewed WHERE $2::uuid IS NOT NULL ON CONFLICT DO NOTHING`,
    [hashBytes(id), flowId ?? null],
  );
  // The update has waited for any sweep of this row, whose outcome only a later statement sees.
  if ((await attachmentSize(sql, id)) === undefined) return "missing";
  return (await isUsed(sql, id)) ? "used" : "stored";
}

/** Makes a stored attachment the node's own, whoever brought it first. False where there is none. */
export async function adoptAttachment(database: Database, id: Hash): Promise<boolean> {
  if ((await attachmentSize(database, id)) === undefined) return false;
  const fromPeer = await database.query("SELECT FROM indenture_peer_attachments WHERE id = $1", [
    hashBytes(id),
  ]);
  if (fromPeer.length > 0)
    await database.transaction(async (sql) => {
      await lockHead(sql);
      await sql.query("DELETE FROM indenture_peer_attachments WHERE id = $1", [hashBytes(id)]);
      await promoteCode(sql, [hashBytes(id)], Source.own);
    });
  // A sweep may have come first.
  return (await attachmentSize(database, id)) !== undefined;
}

/**
 * Keeps the attachments of transactions that are being recorded, under the lock of the ledger's head. Throws
 * `MISSING_DEPENDENCY` for one that has been removed since its transaction was verified.
 */
export async function markUsed(sql: Sql, attachments: readonly Hash[]): Promise<void> {
  const added = await sql.query<{ id: Buffer; isStored: boolean | null }>(
    `INSERT INTO indenture_used_attachments AS used SELECT unnest($1::bytea[]) ON CONFLICT DO NOTHING
     RETURNING id, (SELECT true FROM attachments WHERE id = used.id) AS "isStored"`,
    [[...new Set(attachments)].map(hashBytes)],
  );
  if (added.length === 0) return;
  const missing = added.find(({ isStored }) => !isStored);
  if (missing !== undefined)
    throw new IndentureError(
      "MISSING_DEPENDENCY",
      `Attachment ${hashOfColumn(missing.id)} has been removed from this node. Upload it again.`,
    );
  const ids = added.map(({ id }) => id);
  await Promise.all([exempt(sql, ids), promoteCode(sql, ids, Source.used)]);
}

/** Takes attachments off their peers' shares, so that they are never swept. */
export async function exempt(sql: Sql, ids: readonly Buffer[]): Promise<void> {
  await sql.query(
    "UPDATE indenture_peer_attachments SET charged_to = NULL WHERE id = ANY($1::bytea[]) AND charged_to IS NOT NULL",
    [ids],
  );
}

/** Removes a few attachments that no flow holds and no peer has offered for that long. Gives how many. */
export async function removeStale(database: Database, ageMs: number, peer?: string): Promise<number> {
  // The search may be long, so it is made without the lock.
  const found = await database.query<{ id: Buffer }>(
    `SELECT id FROM indenture_peer_attachments AS sent WHERE ${IS_STALE}
     ${peer === undefined ? "" : "AND charged_to = $2"} ORDER BY charged_to, offered_at LIMIT ${REMOVAL_BATCH}`,
    peer === undefined ? [ageMs] : [ageMs, peer],
  );
  if (found.length === 0) return 0;
  return database.transaction(async (sql) => {
    await lockHead(sql);
    const stale = await sql.query<{ id: Buffer }>(
      `DELETE FROM indenture_peer_attachments AS sent WHERE id = ANY($2::bytea[]) AND ${IS_STALE} RETURNING id`,
      [ageMs, found.map(({ id }) => id)],
    );
    await erase(
      sql,
      stale.map(({ id }) => id),
    );
    return stale.length;
  });
}

/** Forgets the holds of flows that have ended. A flow that has yet to commit has no row. */
export async function releaseHolds(sql: Sql): Promise<void> {
  await sql.query(`DELETE FROM indenture_attachment_holds WHERE NOT ${HOLDER_IS_LIVE}`);
}

/** For an operator. Throws `ATTACHMENT_NOT_FOUND` or `ATTACHMENT_IN_USE`. */
export async function removeAttachment(database: Database, id: Hash): Promise<void> {
  const refuse = (reason: string): never => {
    throw new IndentureError("ATTACHMENT_IN_USE", `Attachment ${id} cannot be removed: ${reason}.`);
  };
  const checkUnused = async (sql: Sql): Promise<void> => {
    if ((await attachmentSize(sql, id)) === undefined) noSuchAttachment(id);
    if (await isUsed(sql, id)) refuse("a recorded transaction uses it");
    const rules = await sql.query("SELECT FROM trusted_code WHERE attachment_id = $1", [hashBytes(id)]);
    if (rules.length > 0) refuse("it is trusted. Call distrustCode first");
  };
  await checkUnused(database);
  const flowId = await database.read((sql) => flowNeeding(sql, id));
  if (flowId !== undefined) refuse(`the flow ${flowId} may need it. Wait for that to end, or kill it`);
  await database.transaction(async (sql) => {
    await lockHead(sql);
    await checkUnused(sql);
    await erase(sql, [hashBytes(id)]);
  });
}

/** Only what peers sent has holds. But a flow that has built or received a transaction has its attachments' ids in a blob. */
async function flowNeeding(sql: Sql, id: Hash): Promise<string | undefined> {
  const names = (column: string): string =>
    `(position($1 IN ${column}) > 0 OR position($2 IN ${column}) > 0)`;
  const [row] = await sql.query<{ id: string }>(
    `SELECT id FROM flows WHERE ${IS_LIVE} AND (${names("args")}
       OR id IN (SELECT flow_id FROM indenture_attachment_holds WHERE attachment_id = $1::bytea)
       OR id IN (SELECT flow_id FROM flow_journals WHERE ${names("blob")})
       OR id IN (SELECT flow_id FROM flow_inbox WHERE ${names("blob")})) LIMIT 1`,
    [hashBytes(id), Buffer.from(id)],
  );
  return row?.id;
}

async function isUsed(sql: Sql, id: Hash): Promise<boolean> {
  return (
    (await sql.query("SELECT FROM indenture_used_attachments WHERE id = $1", [hashBytes(id)])).length > 0
  );
}

async function erase(sql: Sql, ids: readonly Buffer[]): Promise<void> {
  await sql.query(
    `WITH sent AS (DELETE FROM indenture_peer_attachments WHERE id = ANY($1::bytea[])),
       holds AS (DELETE FROM indenture_attachment_holds WHERE attachment_id = ANY($1::bytea[])),
       entries AS (DELETE FROM indenture_code_index WHERE attachment_id = ANY($1::bytea[]))
     DELETE FROM attachments WHERE id = ANY($1::bytea[])`,
    [ids],
  );
}
