import type { Hash } from "../../runtime/crypto/hash.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import type { TransactionDraft } from "../../runtime/ledger/builder.ts";
import type { SignedParameters } from "../../runtime/ledger/parameters.ts";
import type { Signature } from "../../runtime/ledger/signature.ts";
import type { StateAndRef, StateRef } from "../../runtime/ledger/state.ts";
import type { TearOff } from "../../runtime/ledger/tear-off.ts";
import type { Transaction } from "../../runtime/ledger/transaction.ts";
import type { Amount } from "../../runtime/values/amount-text.ts";
import type { VaultQuery } from "../client/criteria.ts";
import type { Directory, Party } from "./party.ts";

/** Which fungible states to select. Only those that the node owns and trusts are considered. */
export interface CoinRequest {
  readonly contract: string;
  readonly amount: Amount;
  readonly issuers?: readonly PublicKey[];
  readonly owners?: readonly PublicKey[];
  readonly externalId?: string;
  readonly notary?: PublicKey;
  /** Never take a coin that needs more than `flow.build` supplies, such as a file or another party. */
  readonly unaided?: boolean;
  /** Frees the coins after so long, unless `flow.lockStates` has locked them since. */
  readonly holdMs?: number;
}

/** States that can be spent together. */
export interface Coins {
  readonly states: readonly StateAndRef[];
  /** In minor units. What exceeds the amount is change. */
  readonly total: bigint;
}

/** Things to be fetched from a peer, with all that the transactions among them depend on. */
export interface Needs {
  readonly transactions: readonly Hash[];
  readonly attachments: readonly Hash[];
  readonly parameters: readonly Hash[];
}

/** What `verify` lets pass. */
export interface CheckOptions {
  /** Keys that need not have signed yet. */
  readonly excusedKeys?: readonly PublicKey[];
  /** True for one that was final before now, and so may name earlier parameters. */
  readonly isHistory?: boolean;
}

/** For work that may take long. A step's context will do. */
export interface LongWork {
  readonly signal?: AbortSignal;
  report?(detail: string): void;
  /** The flow whose step it is. What is fetched for it is kept while it lasts. @internal */
  readonly flowId?: string;
}

/** A node, as its services and the steps of its flows see it. */
export interface NodeAccess {
  readonly me: Party;
  /** The current parameters. */
  readonly network: SignedParameters;
  readonly parties: Directory;

  queryVault(query: VaultQuery): Promise<StateAndRef[]>;
  /** Outputs of stored transactions, consumed or not, in order. Throws `STATE_NOT_FOUND`. */
  states(refs: readonly StateRef[]): Promise<StateAndRef[]>;
  /** Those of the states that a stored transaction has consumed. The notary may know of more. */
  spendsOf(refs: readonly StateRef[]): Promise<{ ref: StateRef; by: Hash }[]>;
  /** Throws `TRANSACTION_NOT_FOUND`. */
  transaction(id: Hash): Promise<Transaction>;
  /** The zip. Throws `ATTACHMENT_NOT_FOUND`. */
  attachment(id: Hash): Promise<Uint8Array>;
  /** Checks a zip and stores it. It is not trusted by that. */
  storeAttachment(zip: Uint8Array, filename?: string): Promise<Hash>;
  /** One statement, in a database transaction of its own. Give values as `$1`, `$2`, and never in the text. */
  sql<Row extends object>(text: string, values?: readonly unknown[]): Promise<Row[]>;

  freshKey(externalId?: string): Promise<PublicKey>;
  /** The node's own plain keys, among these keys and their members. */
  ownKeys(keys: readonly PublicKey[]): Promise<PublicKey[]>;
  /** As `buildTransaction`, with the code that the node trusts. */
  build(draft: TransactionDraft): Promise<Transaction>;
  /** By each of the node's keys that the transaction asks for. It checks nothing. */
  sign(transaction: Transaction): Promise<Signature[]>;
  /** By the node's identity. It checks nothing: see `commandsToSign`. */
  signTearOff(tearOff: TearOff): Signature;

  /** Throws the verdict's code unless the transaction is valid, or `STALE_PARAMETERS`. */
  verify(transaction: Transaction, options?: CheckOptions): Promise<void>;
  /** Throws `UNTRUSTED_CODE`, naming the attachment, unless a valid transaction would be trusted. */
  checkTrusted(transaction: Transaction): Promise<void>;
  /** The notary's signatures, checked. It is safe to repeat. Throws the notary's refusal, such as `DOUBLE_SPEND`. */
  notarise(transaction: Transaction, work?: LongWork): Promise<Signature[]>;

  /** Tickets with which that peer, and no other, can fetch these things from this node. @internal */
  offer(peer: Party, needs: Needs): Promise<Uint8Array>;
  /** Fetches what the node lacks of them, checks each piece, and stores it without putting any state in the vault. @internal */
  fetch(peer: Party, needs: Needs, offer: Uint8Array, work?: LongWork): Promise<void>;
}
