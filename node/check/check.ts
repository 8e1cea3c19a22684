/**
 * Holds what a node stores against its signed transactions. It uses only the tables of the first schema, so that it
 * need not migrate a database that an earlier release may have to open again.
 */
import { createHash } from "node:crypto";
import { type PublicKey, parseKey } from "../../runtime/crypto/keys.ts";
import { codeOf, itemAt, messageOf } from "../../runtime/errors.ts";
import { stateRef } from "../../runtime/ledger/state.ts";
import { Verifier } from "../../runtime/pool/verifier.ts";
import type { Database } from "../database/database.ts";
import { codeOfOutputs } from "../ledger/assessment.ts";
import { attachmentChunks } from "../storage/attachments.ts";
import { Catalog } from "../storage/catalog.ts";
import { hashOfColumn } from "../storage/columns.ts";
import { lockHead } from "../storage/ledger-head.ts";
import { findOrigins, type PlacedBlob, transactionsAfter } from "../storage/transactions.ts";
import type { Entry } from "../vault/tables/registry.ts";
import { sqlTable } from "../vault/tables/statements.ts";
import { hasTable } from "../vault/tables/write-rows.ts";
import type { Checking, Sound } from "./checking.ts";
import { type Difference, Findings } from "./findings.ts";
import { checkDeclaredRows, checkSchedules, findDeclaredTables } from "./projected-rows.ts";
import { SignedLedger } from "./signed-ledger.ts";
import { sweepInputs, sweepOutputs, sweepStates } from "./sweep.ts";
import { checkTransactionRows } from "./transaction-rows.ts";
import { Validity } from "./validity.ts";
import { checkVaultRows } from "./vault-rows.ts";

export interface CheckOptions {
  /** Rewrites what can be derived, a batch at a time. It may be cut short, and run again. */
  readonly repair?: boolean;
  /** With it, every transaction is verified again too. */
  readonly networkRoot?: PublicKey;
}

export interface CheckReport {
  /** How many were checked. */
  readonly transactions: number;
  readonly attachments: number;
  /** How many differences were found, of each sort. */
  readonly repairable: number;
  readonly unrepairable: number;
  /** Whether the repairable ones have been mended. */
  readonly repaired: boolean;
  /** The first 1,000 of each sort. */
  readonly differences: readonly Difference[];
}

const DAMAGED = "Its bytes are not those that its id names.";

/** Nothing else may write to the ledger meanwhile. */
export async function checkLedger(
  database: Database,
  { repair = false, networkRoot }: CheckOptions = {},
): Promise<CheckReport> {
  const { key, secret } = itemAt(
    await database.query<{ key: string; secret: Buffer }>("SELECT key, secret FROM node_identity"),
    0,
  );
  const findings = new Findings();
  const signed = new SignedLedger(database);
  const checking: Checking = { sql: database, repair, findings, signed, identity: parseKey(key), secret };
  const catalog = new Catalog(database);
  // What a repair changes may bear on trust, so the next start looks through the untrusted transactions again.
  if (repair && (await hasTable(database, "indenture_trust_pass")))
    await database.query("DELETE FROM indenture_trust_pass");
  const attachments = await checkAttachments(checking);
  const tables = await findDeclaredTables(checking);
  const verifier = networkRoot && new Verifier({ source: signed, networkRoot });
  const validity = verifier && new Validity(verifier, findings);
  let transactions = 0;
  try {
    let rows = await transactionsAfter(database, 0, "all");
    while (rows.length > 0) {
      const batch = await readBatch(checking, rows, catalog);
      if (repair)
        await database.transaction(async (sql) => {
          await lockHead(sql);
          await checkDerived({ ...checking, sql }, batch, tables);
        });
      else await checkDerived(checking, batch, tables);
      await validity?.check(batch);
      transactions += rows.length;
      rows = await transactionsAfter(database, itemAt(rows, rows.length - 1).position, "all");
    }
  } finally {
    await verifier?.close();
  }
  const declared = tables.flatMap(({ layout }) => layout.parts.map((part) => sqlTable(part)));
  for (const table of ["vault_states", "state_party", "scheduled_states", ...declared])
    await sweepStates(checking, table);
  await sweepOutputs(checking);
  await sweepInputs(checking);
  return { transactions, attachments, ...findings.counts, repaired: repair, differences: findings.listed };
}

/** Gives how many there are. */
async function checkAttachments({ sql, findings }: Checking): Promise<number> {
  let after: Buffer = Buffer.alloc(0);
  for (let count = 0; ; count++) {
    const [row] = await sql.query<{ id: Buffer; sizeBytes: number }>(
      'SELECT id, length(content) AS "sizeBytes" FROM attachments WHERE id > $1 ORDER BY id LIMIT 1',
      [after],
    );
    if (row === undefined) return count;
    const id = hashOfColumn(row.id);
    const digest = createHash("sha256");
    for await (const chunk of attachmentChunks(sql, id, row.sizeBytes)) digest.update(chunk);
    if (digest.digest("hex") !== id) findings.addUnrepairable("attachments", id, DAMAGED);
    after = row.id;
  }
}

/** Those from which rows can be derived. The rest are reported, and their rows are left as they are. */
async function readBatch(
  { sql, findings, signed }: Checking,
  rows: readonly PlacedBlob[],
  catalog: Catalog,
): Promise<Sound[]> {
  const read = rows.flatMap((row) => {
    const transaction = signed.read(row.id, row.blob);
    if (transaction === undefined) findings.addUnrepairable("transactions", row.id, DAMAGED);
    return transaction
      ? [{ ...row, transaction, used: [...transaction.inputs, ...transaction.references] }]
      : [];
  });
  const origins = await findOrigins(
    sql,
    read.flatMap(({ used }) => used),
  );
  const batch: Sound[] = [];
  for (const { used, ...row } of read) {
    const { id, transaction, trusted } = row;
    const untrusted = used.find((ref) => origins.get(ref)?.trusted === false);
    // Trust outlasts the rule that gave it, so this is all that can be held against the flag.
    if (trusted && untrusted !== undefined)
      findings.addUnrepairable("transactions", id, `It is trusted, and uses ${untrusted}, which is not.`);
    try {
      const code = await codeOfOutputs(
        sql,
        transaction,
        await catalog.codeAmong(transaction.attachments),
        origins,
        catalog,
      );
      for (const [index, { contract }] of transaction.outputs.entries())
        origins.set(stateRef(id, index), { contract, code: itemAt(code, index).id, trusted });
      batch.push({ ...row, code });
    } catch (error) {
      if (codeOf(error) !== "MISSING_DEPENDENCY") throw error;
      findings.addUnrepairable("transactions", id, messageOf(error));
    }
  }
  return batch;
}

async function checkDerived(
  checking: Checking,
  batch: readonly Sound[],
  tables: readonly Entry[],
): Promise<void> {
  const altered = await checkTransactionRows(checking, batch);
  const states = (await checkVaultRows(checking, batch, altered)).filter(({ trusted }) => trusted);
  const ids = batch.map(({ id }) => id);
  for (const table of tables) await checkDeclaredRows(checking, table, ids, states);
  await checkSchedules(checking, ids, states);
}
