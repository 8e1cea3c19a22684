import { hashBytes } from "../../runtime/crypto/hash.ts";
import { itemAt } from "../../runtime/errors.ts";
import { decodeTransaction, outputsOf } from "../../runtime/ledger/transaction.ts";
import { type CommitSql, commitNow } from "../database/committer.ts";
import type { Database } from "../database/database.ts";
import type { Catalog } from "../storage/catalog.ts";
import { advanceHead, lockHead } from "../storage/ledger-head.ts";
import type { Trust } from "../trust/trust.ts";
import type { CodedState } from "../vault/vault-entry.ts";
import { trustStates } from "../vault/write-states.ts";
import { assess } from "./assessment.ts";
import type { Recorder } from "./recorder.ts";

interface Parts {
  readonly database: Database;
  readonly catalog: Catalog;
  readonly trust: Trust;
  readonly recorder: Recorder;
}

/** Other writes wait for a batch, and its transactions may each take 4 MiB. */
const BATCH_TRANSACTIONS = 32;

/**
 * Trusts every stored transaction that the policy now allows. A transaction's position is after its dependencies',
 * so one pass is enough, and it takes in what is recorded meanwhile.
 */
export async function mendTrust(parts: Parts): Promise<void> {
  let after: number | undefined = 0;
  while (after !== undefined) {
    const from: number = after;
    after = await commitNow(parts.database, (sql) => mendBatch(sql, from, parts));
  }
}

/** Gives the last position that it looked at, or nothing at the end. */
async function mendBatch(
  sql: CommitSql,
  after: number,
  { catalog, trust, recorder }: Parts,
): Promise<number | undefined> {
  const head = await lockHead(sql);
  const rows = await sql.query<{ at: number; blob: Buffer }>(
    "SELECT position::float8 AS at, blob FROM transactions WHERE NOT trusted AND position > $1 ORDER BY position LIMIT $2",
    [after, BATCH_TRANSACTIONS],
  );
  const transactions = rows.map(({ blob }) => decodeTransaction(blob));
  const assessments = await assess(sql, transactions, await trust.policyAt(sql, head.trustVersion), catalog, {
    revising: true,
  });
  const mended: CodedState[] = [];
  for (const [index, transaction] of transactions.entries()) {
    const { trusted, code } = itemAt(assessments, index);
    if (!trusted) continue;
    await sql.query("UPDATE transactions SET trusted = true WHERE id = $1", [hashBytes(transaction.id)]);
    const outputs = outputsOf(transaction).map((output, at) => ({ ...output, code: itemAt(code, at) }));
    const { position } = await advanceHead(sql, 1);
    const held = await trustStates(
      sql,
      outputs.map(({ ref }) => ref),
      position + 1,
    );
    for (const output of outputs) if (held.has(output.ref)) mended.push(output);
  }
  await recorder.announce(sql, mended, head);
  return rows.at(-1)?.at;
}
