import { type Hash, sha256 } from "../../../runtime/crypto/hash.ts";
import {
  asksConsentOf,
  checkTimeWindow,
  conflictOf,
  doubleSpend,
  type NotaryRefusal,
} from "../../../runtime/ledger/notary-rules.ts";
import {
  DEFAULT_PARAMETERS,
  type NetworkParameters,
  type SignedParameters,
  signParameters,
} from "../../../runtime/ledger/parameters.ts";
import { encodeState, type StateRef } from "../../../runtime/ledger/state.ts";
import { encodeTransaction, outputsOf, type Transaction } from "../../../runtime/ledger/transaction.ts";
import { Verifier } from "../../../runtime/pool/verifier.ts";
import { Instant } from "../../../runtime/values/time.ts";
import type { LedgerSource, RecordedState } from "../../../runtime/verifier/ledger-source.ts";
import { networkSigner } from "../derived.ts";
import type { Ledger, Outcome } from "./ledger.ts";

export interface MemoryLedgerOptions {
  /** Over those of a development network. */
  readonly parameters?: Partial<NetworkParameters> | undefined;
  /** The notary's clock. The real one by default. */
  readonly now?: (() => Instant) | undefined;
}

/** A whole network in one process: the real verifier, with a notary and records that are kept in memory. */
export class MemoryLedger implements Ledger, LedgerSource {
  readonly network: SignedParameters;
  readonly #notary = networkSigner("notary").key;
  #now: () => Instant;
  readonly #verifier: Verifier;
  readonly #zips = new Map<Hash, Uint8Array>();
  readonly #states = new Map<StateRef, RecordedState>();
  readonly #consumedBy = new Map<StateRef, Hash>();
  readonly #recorded = new Set<Hash>();

  constructor({ parameters, now = () => new Instant(Date.now()) }: MemoryLedgerOptions = {}) {
    const root = networkSigner("root");
    const notaries = [{ name: "O=Notary, L=London, C=GB", key: this.#notary, validating: true }];
    this.network = signParameters(
      { ...DEFAULT_PARAMETERS, allowAlways: true, notaries, ...parameters },
      root,
    );
    this.#now = now;
    this.#verifier = new Verifier({ source: this, networkRoot: root.key, workers: 1 });
  }

  async upload(zip: Uint8Array): Promise<void> {
    this.#zips.set(sha256(zip), zip);
  }

  setClock(time: Instant): void {
    this.#now = () => time;
  }

  submit(transaction: Transaction): Promise<Outcome> {
    return this.#judge(transaction, () => this.#record(transaction));
  }

  /** What `submit` would answer. Nothing is recorded. */
  verify(transaction: Transaction): Promise<Outcome> {
    return this.#judge(transaction, () => {});
  }

  /** `onAccepted` runs in the same turn as the notary's check, so that no rival can come between them. */
  async #judge(transaction: Transaction, onAccepted: () => void): Promise<Outcome> {
    const excusedKeys = asksConsentOf(this.#notary, transaction) ? [] : [this.#notary];
    const verdict = await this.#verifier.verify(encodeTransaction(transaction), { excusedKeys, logs: true });
    if (verdict.verdict !== "valid" || this.#recorded.has(transaction.id)) return verdict;
    const refusal = this.#notaryRefusal(transaction);
    if (refusal !== undefined)
      return { ...verdict, verdict: "invalid", code: refusal.code, message: refusal.message };
    onAccepted();
    return verdict;
  }

  close(): Promise<void> {
    return this.#verifier.close();
  }

  attachment(id: Hash): Uint8Array | undefined {
    return this.#zips.get(id);
  }

  parameters(hash: Hash): Uint8Array | undefined {
    return hash === this.network.hash ? this.network.blob : undefined;
  }

  states(refs: readonly StateRef[]): (RecordedState | undefined)[] {
    return refs.map((ref) => this.#states.get(ref));
  }

  #notaryRefusal({ inputs, references, timeWindow }: Transaction): NotaryRefusal | undefined {
    const conflicts = [...inputs, ...references].flatMap((ref) => {
      const consumer = this.#consumedBy.get(ref);
      return consumer === undefined ? [] : [conflictOf(ref, consumer)];
    });
    return conflicts.length > 0 ? doubleSpend(conflicts) : checkTimeWindow(timeWindow, this.#now());
  }

  #record(transaction: Transaction): void {
    const { epoch } = this.network.parameters;
    this.#recorded.add(transaction.id);
    for (const ref of transaction.inputs) this.#consumedBy.set(ref, transaction.id);
    for (const { ref, state } of outputsOf(transaction))
      this.#states.set(ref, { blob: encodeState(state), epoch });
  }
}
