import { LRUCache } from "lru-cache";
import { blobWeight } from "../../runtime/codec/weight.ts";
import { type Hash, sha256 } from "../../runtime/crypto/hash.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { openParameters } from "../../runtime/ledger/parameters.ts";
import { encodeState, type StateRef, splitRef } from "../../runtime/ledger/state.ts";
import { decodeTransaction, type Transaction } from "../../runtime/ledger/transaction.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import type { LedgerSource, RecordedState } from "../../runtime/verifier/ledger-source.ts";
import { needsOf } from "../../sdk/flows/standard/needs.ts";
import { Decoding } from "../decoding.ts";
import type { BundleBytes, Entry, PlacedEntry } from "./format.ts";

interface Output extends RecordedState {
  readonly contract: string;
}

/** A bundle is checked in a process of its own, which can afford all that the default gas admits. */
const LEAST_TRANSACTION_SIZE = 16 * MIB;

/** The entries of a bundle that have been read so far. It keeps their places, and reads them again on demand. */
export class BundleContents implements LedgerSource {
  readonly #bytes: BundleBytes;
  readonly #root: PublicKey;
  readonly #places = new Map<Hash, PlacedEntry>();
  readonly #epochs = new Map<Hash, number>();
  readonly #outputs = new LRUCache<Hash, readonly Output[]>({
    maxSize: 128 * MIB,
    sizeCalculation: (outputs) => outputs.reduce((sum, { blob }) => sum + blob.buffer.byteLength + 256, 256),
  });
  #maxTransactionSize = LEAST_TRANSACTION_SIZE;
  /** Its limit follows the most generous parameters so far. */
  readonly decoding = new Decoding(() => ({ maxTransactionSize: this.#maxTransactionSize }));

  constructor(bytes: BundleBytes, root: PublicKey) {
    this.#bytes = bytes;
    this.#root = root;
  }

  /** Checks an entry against its id, and that all it needs came before it. Returns it if it is a transaction. */
  add(entry: PlacedEntry): { transaction: Transaction; blob: Uint8Array } | undefined {
    if (this.#places.has(entry.id)) throw new IndentureError("BUNDLE_TAMPERED", "It is in the bundle twice.");
    const blob = this.#bytes.read(entry.offset, entry.sizeBytes);
    if (entry.kind !== "attachment")
      this.decoding.check(blobWeight(blob), `The bundle's ${entry.kind} ${entry.id}`);
    const transaction = entry.kind === "transaction" ? decodeTransaction(blob) : undefined;
    const signed = entry.kind === "parameters" ? openParameters(blob, this.#root) : undefined;
    if ((transaction?.id ?? signed?.hash ?? sha256(blob)) !== entry.id)
      throw new IndentureError("BUNDLE_TAMPERED", "Its content does not match its id.");
    if (signed) {
      this.#epochs.set(entry.id, signed.parameters.epoch);
      this.#maxTransactionSize = Math.max(this.#maxTransactionSize, signed.parameters.maxTransactionSize);
    }
    if (transaction) {
      const needs = needsOf(transaction);
      this.#require("parameters", needs.parameters);
      this.#require("attachment", needs.attachments);
      this.#require("transaction", needs.transactions);
    }
    this.#places.set(entry.id, entry);
    return transaction && { transaction, blob };
  }

  attachment(id: Hash): Uint8Array | undefined {
    return this.#content("attachment", id);
  }

  parameters(hash: Hash): Uint8Array | undefined {
    return this.#content("parameters", hash);
  }

  states(refs: readonly StateRef[]): (Output | undefined)[] {
    return refs.map(splitRef).map(({ transactionId, index }) => this.#outputsOf(transactionId)[index]);
  }

  #outputsOf(id: Hash): readonly Output[] {
    const known = this.#outputs.get(id);
    if (known !== undefined) return known;
    const blob = this.#content("transaction", id);
    const transaction = blob && decodeTransaction(blob);
    const epoch = transaction && this.#epochs.get(transaction.parameters);
    if (transaction?.id !== id || epoch === undefined) return [];
    const outputs = transaction.outputs.map((state) => ({
      blob: new Uint8Array(encodeState(state)),
      epoch,
      contract: state.contract,
    }));
    this.#outputs.set(id, outputs);
    return outputs;
  }

  #content(kind: Entry["kind"], id: Hash): Uint8Array | undefined {
    const entry = this.#places.get(id);
    return entry?.kind === kind ? this.#bytes.read(entry.offset, entry.sizeBytes) : undefined;
  }

  #require(kind: Entry["kind"], ids: readonly Hash[]): void {
    const missing = ids.find((id) => this.#places.get(id)?.kind !== kind);
    if (missing === undefined) return;
    throw new IndentureError(
      "BUNDLE_INCOMPLETE",
      `It needs ${kind} ${missing}, which does not come before it.`,
    );
  }
}
