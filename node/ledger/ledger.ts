import { blobWeight } from "../../runtime/codec/weight.ts";
import { isFulfilledBy } from "../../runtime/crypto/keys.ts";
import { codeOf, IndentureError, messageOf } from "../../runtime/errors.ts";
import { asksConsentOf } from "../../runtime/ledger/notary-rules.ts";
import {
  addSignatures,
  decodeTransaction,
  needsNotary,
  signTransaction,
  type Transaction,
} from "../../runtime/ledger/transaction.ts";
import type { Verifier } from "../../runtime/pool/verifier.ts";
import { UNDECIDED_CODES, undecided } from "../../runtime/verifier/verdict.ts";
import type { NodeVerdict } from "../../sdk/client/answers.ts";
import type { NodeAccess } from "../../sdk/flows/node-access.ts";
import type { Commit, Committer } from "../database/committer.ts";
import type { Database } from "../database/database.ts";
import { type Decoding, unlessMalformed } from "../decoding.ts";
import type { Notary } from "../notary/notary.ts";
import { type Refusal, RefusalError } from "../notary/refusal.ts";
import { checkRoom } from "../notary/room.ts";
import { type Origin, startedByOrigin } from "../origin.ts";
import { hasTransaction } from "../storage/transactions.ts";
import type { Uploads } from "../uploads/uploads.ts";
import type { Epochs } from "./epochs.ts";
import type { Recorder } from "./recorder.ts";

export interface LedgerOptions {
  readonly database: Database;
  readonly committer: Committer;
  readonly recorder: Recorder;
  readonly verifier: Verifier;
  readonly decoding: Decoding;
  readonly epochs: Epochs;
  readonly uploads: Pick<Uploads, "lackAmong">;
  /** Null on a node that is no notary. */
  readonly notary: Notary | null;
  /** Told of each verdict that a caller gets. */
  readonly onVerdict: (verdict: NodeVerdict) => void;
}

type Notaries = Pick<NodeAccess, "notarise">;

/** Who has still to notarise a transaction: this node, another, or nobody. */
type Route = { readonly own: Notary } | { readonly others: Notaries } | null;

interface Passed {
  readonly transaction: Transaction;
  readonly sizeBytes: number;
  readonly route: Route;
  readonly stale: Refusal | undefined;
}

interface Checked {
  readonly verdict: NodeVerdict;
  /** Present where there is something to record. */
  readonly passed?: Passed;
}

/** The way of a submitted transaction: the verifier, then the notary, then storage. */
export class Ledger {
  readonly #options: LedgerOptions;
  #notaries: Notaries | undefined;

  constructor(options: LedgerOptions) {
    this.#options = options;
  }

  /** From now on, a transaction that lacks the signature of another node's notary is sent there for it. */
  useNotaries(notaries: Notaries): void {
    this.#notaries = notaries;
  }

  /** The verdict that `record` would give, if the notary had no objection. */
  verify(blob: Uint8Array, origin: Origin = "node"): Promise<NodeVerdict> {
    return this.#submit(blob, origin, ({ verdict, passed }) => this.#report(verdict, passed?.stale));
  }

  record(blob: Uint8Array, requestedBy: string): Promise<NodeVerdict> {
    return this.#submit(blob, startedByOrigin(requestedBy), (checked) =>
      this.#conclude(checked, requestedBy),
    );
  }

  /** Holds the origin's room for as long as the decoded transaction is in use. */
  async #submit(
    blob: Uint8Array,
    origin: Origin,
    finish: (checked: Checked) => NodeVerdict | Promise<NodeVerdict>,
  ): Promise<NodeVerdict> {
    const { decoding } = this.#options;
    try {
      return await decoding.within(origin, blobWeight(blob), async () =>
        finish(await this.#check(blob, origin)),
      );
    } catch (error) {
      if (codeOf(error) !== "TOO_MANY_VALUES") throw error;
      return this.#report(undecided(null, "TOO_MANY_VALUES", messageOf(error)));
    }
  }

  async #conclude({ verdict, passed }: Checked, requestedBy: string): Promise<NodeVerdict> {
    try {
      return this.#report(verdict, passed && (await this.#record(passed, requestedBy)));
    } catch (error) {
      if (error instanceof RefusalError) {
        // A validating notary that cannot tell, such as one of an earlier release, has found no fault in it.
        const isUndecided = UNDECIDED_CODES.some((code) => code === error.code);
        return this.#report(verdict, error, isUndecided ? "undecided" : "invalid");
      }
      if (codeOf(error) !== "NOTARY_UNAVAILABLE") throw error;
      return this.#report(verdict, { code: "NOTARY_UNAVAILABLE", message: messageOf(error) }, "undecided");
    }
  }

  #report(found: NodeVerdict, refusal?: Refusal, kind: "invalid" | "undecided" = "invalid"): NodeVerdict {
    const { id, gas } = found;
    const verdict = refusal
      ? { verdict: kind, id, code: refusal.code, message: refusal.message, gas }
      : found;
    this.#options.onVerdict(verdict);
    return verdict;
  }

  /** Where there is a notary to ask, it judges stale parameters: it may have committed the transaction already. */
  async #record(
    { transaction, sizeBytes, route, stale }: Passed,
    requestedBy: string,
  ): Promise<Refusal | undefined> {
    const { committer, epochs, recorder } = this.#options;
    const { parameters } = await epochs.parametersOf(transaction.parameters);
    const storing = (final: Transaction): Commit => ({
      writes: [recorder.write({ transaction: final, epoch: parameters.epoch, states: "all" })],
      sizeBytes,
    });
    const refusal = route === null ? stale : checkRoom(transaction, parameters);
    if (refusal !== undefined) return refusal;
    if (route !== null && "own" in route) {
      const { id, inputs, references, timeWindow } = transaction;
      const alongside = storing(signTransaction(transaction, [route.own.signer]));
      return route.own.decide(
        { id, inputs, references, timeWindow, requestedBy },
        transaction,
        stale,
        alongside,
      );
    }
    const signatures = (await route?.others.notarise(transaction)) ?? [];
    await committer.commit(storing(addSignatures(transaction, signatures)));
    return undefined;
  }

  async #check(blob: Uint8Array, origin: Origin): Promise<Checked> {
    const { database, decoding, epochs, uploads, verifier } = this.#options;
    const transaction = decoding.timed(origin, () => unlessMalformed(() => decodeTransaction(blob)));
    if (transaction === undefined)
      return { verdict: await verifier.verify(blob, decoding.verifying(origin)) };
    decoding.checkNew(transaction, blob);
    const route = this.#routeOf(transaction);
    const { notary } = transaction;
    const excusedKeys = route && notary && !asksConsentOf(notary, transaction) ? [notary] : [];
    const verdict = await verifier.verify(blob, { excusedKeys, ...decoding.verifying(origin) });
    if (verdict.verdict === "undecided" && verdict.code === "DATABASE_UNAVAILABLE")
      throw new IndentureError(verdict.code, verdict.message);
    if (verdict.verdict !== "valid") return { verdict };
    const lack = await uploads.lackAmong(transaction.attachments);
    if (lack !== undefined) return { verdict: undecided(transaction.id, "MISSING_DEPENDENCY", lack) };
    const stale = await epochs.staleness(transaction.parameters);
    if (stale !== undefined && (await hasTransaction(database, transaction.id))) return { verdict };
    return { verdict, passed: { transaction, sizeBytes: blob.length, route, stale } };
  }

  #routeOf(transaction: Transaction): Route {
    const { notary: own } = this.#options;
    const { notary, signatures } = transaction;
    if (notary === null || !needsNotary(transaction)) return null;
    if (notary === own?.signer.key) return { own };
    if (this.#notaries === undefined || isFulfilledBy(notary, new Set(signatures.map(({ key }) => key))))
      return null;
    return { others: this.#notaries };
  }
}

/** The words and the gas for bytes that cannot be read are the verifier's to give. */
