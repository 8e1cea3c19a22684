/** Checks the rows that every transaction has: its outputs, its inputs and its epoch. */
import { asBuffer } from "../../runtime/codec/bytes.ts";
import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import { itemAt } from "../../runtime/errors.ts";
import { type StateRef, splitRef } from "../../runtime/ledger/state.ts";
import { encodedOutputs, outputsOf } from "../../runtime/ledger/transaction.ts";
import type { Sql } from "../database/database.ts";
import { refColumns } from "../storage/columns.ts";
import { insertTransactions } from "../storage/transactions.ts";
import { consumeStates } from "../vault/write-states.ts";
import { type Checking, checkRows, type Sound } from "./checking.ts";
import type { DerivedTable } from "./compare-rows.ts";

const OUTPUTS: DerivedTable = {
  name: "transaction_outputs",
  columns: { state_ref: "text", contract: "text", code: "bytea", blob: "bytea" },
  key: ["state_ref"],
  select: `SELECT wanted.id || ':' || output_index AS state_ref, contract, code, blob
    FROM transaction_outputs WHERE transaction_id = decode(wanted.id, 'hex')`,
};

/** Gives the outputs that were stored with other bytes than were signed. */
export async function checkTransactionRows(
  checking: Checking,
  batch: readonly Sound[],
): Promise<Set<StateRef>> {
  const { sql, repair } = checking;
  const expected = batch.flatMap(({ transaction, code }) => {
    const blobs = encodedOutputs(transaction);
    return outputsOf(transaction).map(({ ref, state }, at) => [
      ref,
      state.contract,
      hashBytes(itemAt(code, at).id),
      asBuffer(itemAt(blobs, at)),
    ]);
  });
  const outputs = await checkRows(
    checking,
    OUTPUTS,
    batch.map(({ id }) => id),
    expected,
  );
  const lacksInputs = await checkInputs(checking, batch);
  if (repair && (outputs.length > 0 || lacksInputs)) {
    await sql.query(
      "DELETE FROM transaction_outputs WHERE (transaction_id, output_index) IN (SELECT * FROM unnest($1::bytea[], $2::integer[]))",
      refColumns(outputs.map(({ ref }) => ref)),
    );
    await insertTransactions(
      sql,
      batch.map((each) => ({ ...each, code: each.code.map(({ id }) => id) })),
    );
  }
  await checkEpochs(checking, batch);
  return new Set(outputs.filter(({ columns }) => columns.includes("blob")).map(({ ref }) => ref));
}

/** True if any row is missing. Rows that should not be there are found by the sweep. */
async function checkInputs({ sql, repair, findings }: Checking, batch: readonly Sound[]): Promise<boolean> {
  const uses = batch.flatMap(({ id, position, transaction: { inputs, references } }) =>
    [...inputs, ...references].map((ref, at) => ({
      ref,
      transactionId: id,
      position,
      consumed: at < inputs.length,
    })),
  );
  const rows = await sql.query<{ at: number }>(
    `SELECT at::integer FROM unnest($1::bytea[], $2::integer[], $3::bytea[], $4::boolean[])
       WITH ORDINALITY AS given (id, index, user_id, is_consumed, at)
     WHERE is_consumed IS DISTINCT FROM (
       SELECT consumed FROM transaction_inputs WHERE transaction_id = id AND output_index = index AND used_by = user_id
     )`,
    [
      ...refColumns(uses.map(({ ref }) => ref)),
      uses.map(({ transactionId }) => hashBytes(transactionId)),
      uses.map(({ consumed }) => consumed),
    ],
  );
  const missing = rows.map(({ at }) => itemAt(uses, at - 1));
  for (const { ref, transactionId, consumed } of missing) {
    findings.addRepairable(
      "transaction_inputs",
      ref,
      `No row says that ${transactionId} ${consumed ? "consumes" : "refers to"} it.`,
    );
    if (repair) await deleteUse(sql, ref, transactionId);
  }
  if (repair)
    await consumeStates(
      sql,
      missing.filter(({ consumed }) => consumed),
    );
  return missing.length > 0;
}

export async function deleteUse(sql: Sql, ref: StateRef, usedBy: Hash): Promise<void> {
  const { transactionId, index } = splitRef(ref);
  await sql.query(
    "DELETE FROM transaction_inputs WHERE transaction_id = $1 AND output_index = $2 AND used_by = $3",
    [hashBytes(transactionId), index, hashBytes(usedBy)],
  );
}

async function checkEpochs(
  { sql, repair, findings, signed }: Checking,
  batch: readonly Sound[],
): Promise<void> {
  for (const { id, epoch: stored, transaction } of batch) {
    const epoch = await signed.epochOf(transaction.parameters);
    if (epoch === undefined || epoch === stored) continue;
    findings.addRepairable("transactions", id, `Its epoch is ${stored}, and its parameters' is ${epoch}.`);
    if (repair) await sql.query("UPDATE transactions SET epoch = $2 WHERE id = $1", [hashBytes(id), epoch]);
  }
}
