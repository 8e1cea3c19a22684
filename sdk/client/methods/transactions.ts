import { parseHash } from "../../../runtime/crypto/hash.ts";
import { decodeTransaction, type Transaction } from "../../../runtime/ledger/transaction.ts";
import { checkId, NODE_VERDICT, type NodeVerdict } from "../answers.ts";
import { get, repeatablePost } from "../call.ts";
import type { Transport } from "../transport.ts";
import { checkWholeBundle } from "../whole-bundle.ts";

/** Verifying, recording and reading transactions. */
export interface TransactionMethods {
  /** Verifies a signed transaction, without asking the notary or recording anything. */
  verifyTransaction(blob: Uint8Array): Promise<NodeVerdict>;
  /** Verifies, notarises and records. `valid` means that the transaction is on disk. */
  recordTransaction(blob: Uint8Array): Promise<NodeVerdict>;
  /** A recorded transaction, with the notary's signature. Throws `TRANSACTION_NOT_FOUND`. */
  getTransaction(id: string): Promise<Transaction>;
  /** The audit bundle of a recorded transaction, in memory: up to 256 MiB. `indenture export` saves larger ones. */
  exportBundle(id: string): Promise<Uint8Array>;
}

/** Binds the methods to a connection. */
export function transactionMethods(transport: Transport): TransactionMethods {
  return {
    verifyTransaction: (blob) => transport.json(repeatablePost("v1/transactions/verify", blob), NODE_VERDICT),
    recordTransaction: (blob) => transport.json(repeatablePost("v1/transactions", blob), NODE_VERDICT),
    async exportBundle(id) {
      const bytes = await transport.bytes(get(`v1/transactions/${parseHash(id)}/bundle`));
      checkWholeBundle(bytes);
      return bytes;
    },
    async getTransaction(text) {
      const id = parseHash(text);
      const transaction = decodeTransaction(await transport.bytes(get(`v1/transactions/${id}`)));
      checkId("transaction", id, transaction.id);
      return transaction;
    },
  };
}
