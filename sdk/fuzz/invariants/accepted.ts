import type { Attachment } from "../../../runtime/attachments/attachment.ts";
import type { StateAndRef } from "../../../runtime/ledger/state.ts";
import type { Transaction } from "../../../runtime/ledger/transaction.ts";

/** A valid transaction, with all that its contracts saw. */
export interface AcceptedTransaction {
  readonly transaction: Transaction;
  readonly inputs: readonly StateAndRef[];
  readonly references: readonly StateAndRef[];
  readonly attachments: readonly Attachment[];
}

/** Says why a transaction should not have been accepted, or nothing where all is well. */
export type Invariant = (accepted: AcceptedTransaction) => string | undefined;
