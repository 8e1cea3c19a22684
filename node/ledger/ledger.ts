import { shortHash } from "../../runtime/crypto/hash.ts";
import type { Signer } from "../../runtime/crypto/signatures.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { asksConsentOf } from "../../runtime/ledger/notary-rules.ts";
import type { SignedParameters } from "../../runtime/ledger/parameters.ts";
import {
  decodeTransaction,
  encodeTransaction,
  needsNotary,
  signTransaction,
  type Transaction,
} from "../../runtime/ledger/transaction.ts";
import type { Verifier } from "../../runtime/pool/verifier.ts";
import { LEDGER_LIMITS } from "../../runtime/profile/limits.ts";
import type { NodeVerdict } from "../../sdk/client/answers.ts";
import { type Committer, guardedBy } from "../database/committer.ts";
import type { Database } from "../database/database.ts";
import { NotaryError, uniquenessGuard } from "../notary/uniqueness.ts";
import { hasTransaction } from "../storage/transactions.ts";
import type { Recorder } from "./recorder.ts";

export interface LedgerOptions {
  readonly database: Database;
  readonly committer: Committer;
  readonly recorder: Recorder;
  readonly verifier: Verifier;
  /** The current parameters. */
  readonly network: SignedParameters;
  /** Null on a node that is no notary. */
  readonly notary: Signer | null;
  /** Told of each verdict that a caller gets. */
  readonly onVerdict: (verdict: NodeVerdict) => void;
}

interface Checked {
  readonly verdict: NodeVerdict;
  /** Present where there is something to record. `notary` is this node's, if the transaction needs it. */
  readonly passed?: { readonly transaction: Transaction; readonly notary: Signer | null };
}

/** The way of a submitted transaction: the verifier, then the notary, then storage. */
export class Ledger {
  readonly #options: LedgerOptions;
  readonly #uniqueness = uniquenessGuard();

  constructor(options: LedgerOptions) {
    this.#options = options;
  }

  /** The verdict that `record` would give, if the notary had no objection. */
  async verify(blob: Uint8Array): Promise<NodeVerdict> {
    return this.#report((await this.#check(blob)).verdict);
  }

  async record(blob: Uint8Array, requestedBy: string): Promise<NodeVerdict> {
    return this.#report(await this.#record(blob, requestedBy));
  }

  #report(verdict: NodeVerdict): NodeVerdict {
    this.#options.onVerdict(verdict);
    return verdict;
  }

  async #record(blob: Uint8Array, requestedBy: string): Promise<NodeVerdict> {
    const { verdict, passed } = await this.#check(blob);
    if (passed === undefined) return verdict;
    const { notary } = passed;
    const { epoch } = this.#options.network.parameters;
    // The signature leaves this process only by way of the commit that justifies it.
    const transaction = notary ? signTransaction(passed.transaction, [notary]) : passed.transaction;
    const { id, inputs, references, timeWindow } = transaction;
    const excess = notary && this.#excessOf(transaction);
    if (excess)
      return invalid(
        verdict,
        "MALFORMED_TRANSACTION",
        `With the notary's signature, the transaction has ${excess}.`,
      );
    const { committer, recorder } = this.#options;
    try {
      await committer.commit({
        guard: notary
          ? guardedBy(this.#uniqueness, { id, inputs, references, timeWindow, requestedBy })
          : undefined,
        writes: [recorder.write({ transaction, epoch, states: "all" })],
        sizeBytes: blob.length,
      });
      return verdict;
    } catch (error) {
      if (error instanceof NotaryError) return invalid(verdict, error.code, error.message);
      throw error;
    }
  }

  async #check(blob: Uint8Array): Promise<Checked> {
    const { database, network, verifier } = this.#options;
    const transaction = tryDecode(blob);
    const notary = transaction === undefined ? null : this.#notaryOf(transaction);
    const excusedKeys = transaction && notary && !asksConsentOf(notary.key, transaction) ? [notary.key] : [];
    const verdict = await verifier.verify(blob, { excusedKeys });
    if (verdict.verdict !== "valid" || transaction === undefined) return { verdict };
    if (transaction.parameters === network.hash) return { verdict, passed: { transaction, notary } };
    if (await hasTransaction(database, transaction.id)) return { verdict };
    const message = `The transaction names the parameters ${shortHash(transaction.parameters)}, but a new one must name the current ones, ${shortHash(network.hash)}. Build it again.`;
    return { verdict: invalid(verdict, "STALE_PARAMETERS", message) };
  }

  #notaryOf(transaction: Transaction): Signer | null {
    const { notary } = this.#options;
    return needsNotary(transaction) && transaction.notary === notary?.key ? notary : null;
  }

  /** What is stored must verify again elsewhere, so the notary's signature may not carry it past a limit. */
  #excessOf(signed: Transaction): string | undefined {
    const { maxTransactionSize } = this.#options.network.parameters;
    if (signed.signatures.length > LEDGER_LIMITS.signatures)
      return `more than ${LEDGER_LIMITS.signatures} signatures`;
    return encodeTransaction(signed).length > maxTransactionSize
      ? `more than ${maxTransactionSize} bytes`
      : undefined;
  }
}

/** The words and the gas for bytes that cannot be read are the verifier's to give. */
function tryDecode(blob: Uint8Array): Transaction | undefined {
  try {
    return decodeTransaction(blob);
  } catch (error) {
    if (error instanceof IndentureError) return undefined;
    throw error;
  }
}

function invalid({ id, gas }: NodeVerdict, code: string, message: string): NodeVerdict {
  return { verdict: "invalid", id, code, message, gas };
}
