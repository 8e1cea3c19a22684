import { asBuffer } from "../../runtime/codec/bytes.ts";
import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import { encodeState, type StateRef } from "../../runtime/ledger/state.ts";
import { encodeTransaction, outputsOf, type Transaction } from "../../runtime/ledger/transaction.ts";
import type { RecordedState } from "../../runtime/verifier/ledger-source.ts";
import type { Sql } from "../database/database.ts";
import { hashOfColumn, type RefRow, refColumns, refOfRow } from "./columns.ts";

/** A valid, fully signed transaction. */
export interface VerifiedTransaction {
  readonly transaction: Transaction;
  /** Of the parameters that it names. */
  readonly epoch: number;
}

/** Stores transactions with their outputs. The result lists those that are new: the rest keep their first copy. */
export async function insertTransactions(
  sql: Sql,
  verified: readonly VerifiedTransaction[],
): Promise<Hash[]> {
  // In one order everywhere, so that two processes with overlapping groups cannot deadlock.
  const distinct = [...new Map(verified.map((each) => [each.transaction.id, each])).values()].sort(
    (left, right) => (left.transaction.id < right.transaction.id ? -1 : 1),
  );
  const outputs = distinct.flatMap(({ transaction }) => outputsOf(transaction));
  const rows = await sql.query<{ id: Buffer }>(
    `WITH added AS (
       INSERT INTO transactions (id, epoch, blob)
       SELECT * FROM unnest($1::bytea[], $2::integer[], $3::bytea[])
       ON CONFLICT DO NOTHING RETURNING id
     ), outputs AS (
       INSERT INTO transaction_outputs (transaction_id, output_index, blob)
       SELECT * FROM unnest($4::bytea[], $5::integer[], $6::bytea[]) AS output (id, index, blob)
       WHERE output.id IN (SELECT id FROM added)
     )
     SELECT id FROM added`,
    [
      distinct.map(({ transaction }) => hashBytes(transaction.id)),
      distinct.map(({ epoch }) => epoch),
      distinct.map(({ transaction }) => asBuffer(encodeTransaction(transaction))),
      ...refColumns(outputs.map(({ ref }) => ref)),
      outputs.map(({ state }) => asBuffer(encodeState(state))),
    ],
  );
  return rows.map(({ id }) => hashOfColumn(id));
}

export async function hasTransaction(sql: Sql, id: Hash): Promise<boolean> {
  return (await sql.query("SELECT 1 FROM transactions WHERE id = $1", [hashBytes(id)])).length > 0;
}

export async function findTransaction(
  sql: Sql,
  id: Hash,
): Promise<{ blob: Buffer; recordedAt: Date } | undefined> {
  const [row] = await sql.query<{ blob: Buffer; recordedAt: Date }>(
    'SELECT blob, recorded_at AS "recordedAt" FROM transactions WHERE id = $1',
    [hashBytes(id)],
  );
  return row;
}

/** One answer for each ref, in order. */
export async function findStates(
  sql: Sql,
  refs: readonly StateRef[],
): Promise<(RecordedState | undefined)[]> {
  if (refs.length === 0) return [];
  const rows = await sql.query<RefRow & RecordedState>(
    `SELECT transaction_id, output_index, transaction_outputs.blob, epoch
     FROM unnest($1::bytea[], $2::integer[]) AS wanted (transaction_id, output_index)
     JOIN transaction_outputs USING (transaction_id, output_index)
     JOIN transactions ON id = transaction_id`,
    refColumns([...new Set(refs)]),
  );
  const found = new Map(rows.map((row) => [refOfRow(row), { blob: row.blob, epoch: row.epoch }]));
  return refs.map((ref) => found.get(ref));
}
