import { leavesOf } from "../../runtime/crypto/keys.ts";
import type { NetworkParameters } from "../../runtime/ledger/parameters.ts";
import { addSignatures, encodeTransaction, type Transaction } from "../../runtime/ledger/transaction.ts";
import { LEDGER_LIMITS } from "../../runtime/profile/limits.ts";
import type { Refusal } from "./refusal.ts";

/** Ed25519 and P-256 signatures are both this long. */
const BLANK_SIGNATURE = new Uint8Array(64);

/** A transaction that its notary's signatures would carry past a limit would spend its inputs, and verify nowhere. */
export function checkRoom(
  transaction: Transaction,
  { maxTransactionSize }: NetworkParameters,
): Refusal | undefined {
  const keys = transaction.notary === null ? [] : leavesOf(transaction.notary);
  const signed = addSignatures(
    transaction,
    keys.map((key) => ({ key, bytes: BLANK_SIGNATURE })),
  );
  if (signed.signatures.length > LEDGER_LIMITS.signatures)
    return excess(`${LEDGER_LIMITS.signatures} signatures`);
  return encodeTransaction(signed).length > maxTransactionSize
    ? excess(`${maxTransactionSize} bytes`)
    : undefined;
}

function excess(limit: string): Refusal {
  return {
    code: "MALFORMED_TRANSACTION",
    message: `With the notary's signature, the transaction has more than ${limit}.`,
  };
}
