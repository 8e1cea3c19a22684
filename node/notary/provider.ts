import type { Hash } from "../../runtime/crypto/hash.ts";
import type { NotaryRefusal } from "../../runtime/ledger/notary-rules.ts";
import type { StateRef } from "../../runtime/ledger/state.ts";
import type { Transaction } from "../../runtime/ledger/transaction.ts";
import type { NotaryCommitPage, NotaryQuery, NotarySpend } from "../../sdk/client/methods/notary.ts";

/** All that a notary needs to know of a transaction. */
export interface NotaryRequest extends Pick<Transaction, "id" | "inputs" | "references" | "timeWindow"> {
  /** A peer's legal name, or `rpc:` and the name of one of this node's users. */
  readonly requestedBy: string;
}

/**
 * A notary's record of what has been spent. Nodes that serve one notary key must share one record. Whatever a method
 * throws is a passing fault: the requester is told to ask again.
 */
export interface UniquenessProvider {
  /**
   * Spends all the inputs or none, durably, and gives the refusal if it is none. A transaction that was committed
   * before succeeds again, whatever the time. Many calls are in progress at once, so a provider can group them.
   */
  commit(request: NotaryRequest): Promise<NotaryRefusal | undefined>;
  /** It must see every commit that has succeeded, on any node. */
  isCommitted(id: Hash): Promise<boolean>;
  /** Who spent each of these states. Those that are unspent are left out. */
  spendsOf(refs: readonly StateRef[]): Promise<NotarySpend[]>;
  /** A page of commits, newest first. */
  commits(query: NotaryQuery): Promise<NotaryCommitPage>;
}
