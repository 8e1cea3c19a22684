/** Works out, for transactions in the order of their dependencies, which are trusted and what code made each output. */
import type { Hash } from "../../runtime/crypto/hash.ts";
import { IndentureError, itemAt } from "../../runtime/errors.ts";
import { type StateRef, stateRef } from "../../runtime/ledger/state.ts";
import type { Transaction } from "../../runtime/ledger/transaction.ts";
import type { Sql } from "../database/database.ts";
import type { Catalog, StoredCode } from "../storage/catalog.ts";
import { findOrigins, type Origin } from "../storage/transactions.ts";
import { carriedOrigin, type TrustPolicy } from "../trust/policy.ts";

export interface Assessment {
  readonly trusted: boolean;
  /** For each output, the attachment that supplied its contract. */
  readonly code: readonly StoredCode[];
}

/**
 * All that the transactions name must be stored, or be among the earlier of them. Where one of them is stored already,
 * those after it go by its stored trust, unless the caller is `revising` that.
 */
export async function assess(
  sql: Sql,
  transactions: readonly Transaction[],
  policy: TrustPolicy,
  catalog: Catalog,
  { revising = false } = {},
): Promise<Assessment[]> {
  const origins = await findOrigins(
    sql,
    transactions.flatMap(({ inputs, references }) => [...inputs, ...references]),
  );
  const assessments: Assessment[] = [];
  for (const transaction of transactions) {
    const attached = await catalog.codeAmong(transaction.attachments, sql);
    const trusted = policy.objectionTo(transaction, attached, origins) === undefined;
    const code = await codeOfOutputs(sql, transaction, attached, origins, catalog);
    for (const [index, { contract }] of transaction.outputs.entries()) {
      const ref = stateRef(transaction.id, index);
      if (revising || !origins.has(ref))
        origins.set(ref, { contract, code: itemAt(code, index).id, trusted });
    }
    assessments.push({ trusted, code });
  }
  return assessments;
}

/** For each output, the attachment that supplied its contract. `attached` is the code among its attachments. */
export async function codeOfOutputs(
  sql: Sql,
  transaction: Transaction,
  attached: readonly StoredCode[],
  origins: ReadonlyMap<StateRef, Origin>,
  catalog: Catalog,
): Promise<StoredCode[]> {
  const code: StoredCode[] = [];
  for (const index of transaction.outputs.keys()) {
    const id = supplierOf(transaction, index, attached, origins);
    const supplier = attached.find((each) => each.id === id) ?? (id && (await catalog.code(id, sql)));
    if (!supplier)
      throw new IndentureError(
        "MISSING_DEPENDENCY",
        `The node lacks the code of output ${index} of ${transaction.id}.`,
      );
    code.push(supplier);
  }
  return code;
}

function supplierOf(
  transaction: Transaction,
  index: number,
  attached: readonly StoredCode[],
  origins: ReadonlyMap<StateRef, Origin>,
): Hash | undefined {
  const carried = carriedOrigin(transaction, index, origins);
  if (carried !== undefined) return carried.code;
  if (transaction.special?.kind === "contractUpgrade") return transaction.special.attachment;
  const { contract } = itemAt(transaction.outputs, index);
  return attached.find(({ contracts }) => contracts.includes(contract))?.id;
}
