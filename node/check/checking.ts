import type { Hash } from "../../runtime/crypto/hash.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import type { Transaction } from "../../runtime/ledger/transaction.ts";
import type { Sql } from "../database/database.ts";
import type { StoredCode } from "../storage/catalog.ts";
import type { PlacedBlob } from "../storage/transactions.ts";
import { compareRows, type DerivedTable, describeMismatch, type Mismatch } from "./compare-rows.ts";
import type { Findings } from "./findings.ts";
import type { SignedLedger } from "./signed-ledger.ts";

/** What each step of a check works with. When repairing, `sql` is one database transaction for a whole batch. */
export interface Checking {
  readonly sql: Sql;
  readonly repair: boolean;
  readonly findings: Findings;
  readonly signed: SignedLedger;
  readonly identity: PublicKey;
  readonly secret: Uint8Array;
}

/** A stored transaction whose bytes match its id. */
export interface Sound extends PlacedBlob {
  readonly transaction: Transaction;
  /** For each output, the attachment that supplied its contract. */
  readonly code: readonly StoredCode[];
}

/** Notes how a table's rows differ, except where `isExcused`, and gives the mismatches that it has noted. */
export async function checkRows(
  { sql, findings }: Checking,
  table: DerivedTable,
  transactions: readonly Hash[],
  expected: readonly (readonly unknown[])[],
  isExcused: (mismatch: Mismatch) => boolean | Promise<boolean> = () => false,
): Promise<Mismatch[]> {
  const noted: Mismatch[] = [];
  for (const mismatch of await compareRows(sql, table, transactions, expected)) {
    if (await isExcused(mismatch)) continue;
    findings.addRepairable(table.name.replaceAll('"', ""), mismatch.ref, describeMismatch(mismatch));
    noted.push(mismatch);
  }
  return noted;
}

/** When repairing, deletes the rows of these states. */
export async function clearRows(
  { sql, repair }: Checking,
  table: string,
  states: readonly Pick<Mismatch, "ref">[],
): Promise<void> {
  if (repair && states.length > 0)
    await sql.query(`DELETE FROM ${table} WHERE state_ref = ANY($1::text[])`, [states.map(({ ref }) => ref)]);
}
