import { asBuffer } from "../../runtime/codec/bytes.ts";
import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import { IndentureError } from "../../runtime/errors.ts";
import type { StateRef } from "../../runtime/ledger/state.ts";
import { encodedOutputs, outputsOf, type Transaction } from "../../runtime/ledger/transaction.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import type { RecordedState } from "../../runtime/verifier/ledger-source.ts";
import type { Sql } from "../database/database.ts";
import { hashOfColumn, type RefRow, refColumns, refOfRow } from "./columns.ts";

export const WANTED_OUTPUTS = `unnest($1::bytea[], $2::integer[]) AS wanted (transaction_id, output_index)
  CROSS JOIN LATERAL (
    SELECT * FROM transaction_outputs
    WHERE transaction_id = wanted.transaction_id AND output_index = wanted.output_index LIMIT 1
  ) AS output`;

/** A valid, fully signed transaction, as it is stored. */
export interface TransactionRow {
  readonly blob: Uint8Array;
  /** Decoded from the blob. */
  readonly transaction: Transaction;
  /** Of the parameters that it names. */
  readonly epoch: number;
  readonly position: number;
  readonly trusted: boolean;
  /** For each output, the attachment that supplied its contract. */
  readonly code: readonly Hash[];
}

/** Stores distinct transactions. The result lists those that are new: the rest keep their first copy. */
export async function insertTransactions(sql: Sql, rows: readonly TransactionRow[]): Promise<Set<Hash>> {
  const outputs = rows.flatMap(({ transaction }) => outputsOf(transaction));
  const inputs = rows.flatMap(({ transaction: { id, inputs, references } }) =>
    [...inputs, ...references].map((ref, index) => ({ id, ref, consumed: index < inputs.length })),
  );
  const added = await sql.query<{ id: Buffer }>(
    `WITH added AS (
       INSERT INTO transactions (id, position, epoch, trusted, blob)
       SELECT * FROM unnest($1::bytea[], $2::bigint[], $3::integer[], $4::boolean[], $5::bytea[])
       ON CONFLICT (id) DO NOTHING RETURNING id
     ), outputs AS (
       INSERT INTO transaction_outputs (transaction_id, output_index, contract, code, blob)
       SELECT * FROM unnest($6::bytea[], $7::integer[], $8::text[], $9::bytea[], $10::bytea[])
       ON CONFLICT DO NOTHING
     ), inputs AS (
       INSERT INTO transaction_inputs (transaction_id, output_index, used_by, consumed)
       SELECT * FROM unnest($11::bytea[], $12::integer[], $13::bytea[], $14::boolean[])
       ON CONFLICT DO NOTHING
     )
     SELECT id FROM added`,
    [
      rows.map(({ transaction }) => hashBytes(transaction.id)),
      rows.map(({ position }) => position),
      rows.map(({ epoch }) => epoch),
      rows.map(({ trusted }) => trusted),
      rows.map(({ blob }) => asBuffer(blob)),
      ...refColumns(outputs.map(({ ref }) => ref)),
      outputs.map(({ state }) => state.contract),
      rows.flatMap(({ code }) => code.map(hashBytes)),
      rows.flatMap(({ transaction }) => encodedOutputs(transaction).map(asBuffer)),
      ...refColumns(inputs.map(({ ref }) => ref)),
      inputs.map(({ id }) => hashBytes(id)),
      inputs.map(({ consumed }) => consumed),
    ],
  );
  return new Set(added.map(({ id }) => hashOfColumn(id)));
}

/** Where a stored state came from. */
export interface Origin {
  readonly contract: string;
  /** The attachment that supplied the contract. */
  readonly code: Hash;
  /** Whether its transaction is trusted. */
  readonly trusted: boolean;
}

/** States that the node does not hold are left out. */
export async function findOrigins(sql: Sql, refs: readonly StateRef[]): Promise<Map<StateRef, Origin>> {
  if (refs.length === 0) return new Map();
  const rows = await sql.query<RefRow & { contract: string; code: Buffer; trusted: boolean }>(
    `SELECT wanted.*, contract, code, (SELECT trusted FROM transactions WHERE id = wanted.transaction_id)
     FROM ${WANTED_OUTPUTS}`,
    refColumns([...new Set(refs)]),
  );
  return new Map(
    rows.map((row) => [
      refOfRow(row),
      { contract: row.contract, code: hashOfColumn(row.code), trusted: row.trusted },
    ]),
  );
}

export async function hasTransaction(sql: Sql, id: Hash): Promise<boolean> {
  return (await sql.query("SELECT 1 FROM transactions WHERE id = $1", [hashBytes(id)])).length > 0;
}

/** A transaction's row. */
export interface StoredTransaction {
  readonly blob: Buffer;
  readonly recordedAt: Date;
  readonly trusted: boolean;
}

/** Throws `TRANSACTION_NOT_FOUND`. */
export async function requireTransaction(sql: Sql, id: Hash): Promise<StoredTransaction> {
  const [row] = await sql.query<StoredTransaction>(
    'SELECT blob, recorded_at AS "recordedAt", trusted FROM transactions WHERE id = $1',
    [hashBytes(id)],
  );
  return row ?? noSuchTransaction(id);
}

/** Throws `TRANSACTION_NOT_FOUND`. */
export function noSuchTransaction(id: Hash): never {
  throw new IndentureError("TRANSACTION_NOT_FOUND", `This node has no transaction ${id}.`);
}

/** One answer for each ref, in order. */
export async function findStates(
  sql: Sql,
  refs: readonly StateRef[],
): Promise<(RecordedState | undefined)[]> {
  if (refs.length === 0) return [];
  const rows = await sql.query<RefRow & RecordedState>(
    `SELECT wanted.*, blob, (SELECT epoch FROM transactions WHERE id = wanted.transaction_id)
     FROM ${WANTED_OUTPUTS}`,
    refColumns([...new Set(refs)]),
  );
  const found = new Map(rows.map((row) => [refOfRow(row), { blob: row.blob, epoch: row.epoch }]));
  return refs.map((ref) => found.get(ref));
}

/** A transaction's row, in a walk through the ledger. */
export interface PlacedBlob {
  readonly id: Hash;
  readonly position: number;
  readonly epoch: number;
  readonly trusted: boolean;
  readonly blob: Buffer;
}

/** A batch has this many transactions at most, and ends with the one that passes the size. */
const BATCH = { transactions: 256, sizeBytes: 1 * MIB } as const;

/** The next batch in the order of recording, which puts each transaction after its dependencies. Empty at the end. */
export async function transactionsAfter(
  sql: Sql,
  position: number,
  which: "all" | "untrusted",
): Promise<PlacedBlob[]> {
  const rows = await sql.query<Omit<PlacedBlob, "id"> & { id: Buffer }>(
    `SELECT id, position::float8, epoch, trusted, blob FROM (
       SELECT *, sum(octet_length(blob)) OVER (ORDER BY position) - octet_length(blob) AS size_before FROM (
         SELECT * FROM transactions WHERE position > $1 ${which === "all" ? "" : "AND NOT trusted"}
         ORDER BY position LIMIT ${BATCH.transactions}
       ) AS next
     ) AS summed WHERE size_before < ${BATCH.sizeBytes} ORDER BY position`,
    [position],
  );
  return rows.map((row) => ({ ...row, id: hashOfColumn(row.id) }));
}
