/** Answers peers that ask for this node's notary signature. */
import { blobWeight } from "../../runtime/codec/weight.ts";
import { codeOf, IndentureError } from "../../runtime/errors.ts";
import { asksConsentOf } from "../../runtime/ledger/notary-rules.ts";
import { type NotaryView, notaryViewOf } from "../../runtime/ledger/signer-tear-offs.ts";
import { decodeTearOff, signTearOff } from "../../runtime/ledger/tear-off.ts";
import { decodeTransaction, needsNotary, type Transaction } from "../../runtime/ledger/transaction.ts";
import type { Verifier } from "../../runtime/pool/verifier.ts";
import type { NodeAccess } from "../../sdk/flows/node-access.ts";
import type { Party } from "../../sdk/flows/party.ts";
import { needsOf } from "../../sdk/flows/standard/needs.ts";
import type { Release } from "../budget.ts";
import { Decoding } from "../decoding.ts";
import { responseTo } from "../flows/faults.ts";
import type { Epochs } from "../ledger/epochs.ts";
import type { Transport } from "../messaging/transport.ts";
import { peerOrigin } from "../origin.ts";
import type { Notary } from "./notary.ts";
import type { Refusal } from "./refusal.ts";
import { checkRoom } from "./room.ts";
import { decodeSubmission, encodeAnswer, type Submission } from "./wire.ts";

export interface NotaryServiceOptions {
  readonly transport: Transport;
  /** Null on a node that is no notary. */
  readonly notary: Notary | null;
  readonly history: Pick<NodeAccess, "fetch">;
  readonly verifier: Verifier;
  readonly epochs: Epochs;
  /** One of its own by default. */
  readonly decoding?: Decoding;
}

type ServiceParts = Required<NotaryServiceOptions> & { readonly notary: Notary };

interface Whole {
  readonly transaction: Transaction;
  readonly blob: Uint8Array;
  readonly offer: Uint8Array;
}

interface Shown {
  readonly view: NotaryView | Transaction;
  /** Null at a non-validating notary. */
  readonly whole: Whole | null;
}

/** Handles "notarise". Call it before the transport listens. */
export function startNotary({ notary, decoding = new Decoding(), ...options }: NotaryServiceOptions): void {
  if (notary === null) return;
  const service = new NotaryService({ ...options, notary, decoding });
  options.transport.handle("notarise", (peer, body) => service.answer(peer, body).catch(maskFault));
}

/** The database's own words would tell a peer where it is. */
function maskFault(error: unknown): never {
  if (codeOf(error) !== "DATABASE_UNAVAILABLE") throw error;
  throw new IndentureError("NOTARY_UNAVAILABLE", "The notary cannot use its database. Ask again.");
}

class NotaryService {
  readonly #options: ServiceParts;
  readonly #inProgress = new Map<string, Promise<unknown>>();

  constructor(options: ServiceParts) {
    this.#options = options;
  }

  async answer(peer: Party, body: Uint8Array): Promise<Uint8Array> {
    const { notary, decoding } = this.#options;
    const origin = peerOrigin(peer);
    let release: Release | undefined;
    let shown: Shown;
    try {
      const submission = decodeSubmission(body);
      release = await decoding.take(origin, blobWeight(submission.blob));
      shown = decoding.timed(origin, () => this.#read(submission));
    } catch (error) {
      release?.();
      const refusal = refusalOf(error);
      await notary.refusals.add(null, peer.name, refusal);
      return encodeAnswer({ signatures: [], refusal });
    }
    const { view } = shown;
    const refusal = await this.#inTurn(`${view.id} ${peer.name}`, () => this.#decide(peer, shown)).finally(
      release,
    );
    return encodeAnswer(
      refusal === undefined
        ? { signatures: [signTearOff(view, notary.signer)], refusal: null }
        : { signatures: [], refusal },
    );
  }

  #read({ blob, offer }: Submission): Shown {
    const { notary, epochs } = this.#options;
    if (notary.validating !== (offer !== null)) {
      const wanted = notary.validating
        ? "validates, and needs the whole transaction"
        : "takes only a tear-off";
      throw new IndentureError("WRONG_NOTARY_REQUEST", `This notary ${wanted}.`);
    }
    if (offer === null)
      return {
        view: notaryViewOf(decodeTearOff(blob, epochs.current.parameters.maxMessageSize)),
        whole: null,
      };
    const transaction = decodeTransaction(blob);
    return { view: transaction, whole: { transaction, blob, offer } };
  }

  /** A repeat waits for the first try, so that it is never refused while that one goes on to commit. */
  async #inTurn<T>(key: string, work: () => Promise<T>): Promise<T> {
    const turn = this.#inProgress.get(key)?.then(work, work) ?? work();
    this.#inProgress.set(key, turn);
    try {
      return await turn;
    } finally {
      if (this.#inProgress.get(key) === turn) this.#inProgress.delete(key);
    }
  }

  async #decide(peer: Party, { view, whole }: Shown): Promise<Refusal | undefined> {
    const { notary } = this.#options;
    const { id, inputs, references, timeWindow } = view;
    const objection =
      (await notary.screen(view)) ??
      checkNeeded(view) ??
      (whole === null ? undefined : await this.#validate(peer, whole));
    const request = { id, inputs, references, timeWindow, requestedBy: peer.name };
    return notary.decide(request, whole?.transaction ?? null, objection);
  }

  async #validate(peer: Party, { transaction, blob, offer }: Whole): Promise<Refusal | undefined> {
    const { notary, history, verifier, decoding, epochs } = this.#options;
    const excusedKeys = asksConsentOf(notary.key, transaction) ? [] : [notary.key];
    try {
      await history.fetch(peer, needsOf(transaction), offer);
      const verdict = await verifier.verify(blob, { excusedKeys, ...decoding.verifying(peerOrigin(peer)) });
      return verdict.verdict === "valid"
        ? checkRoom(transaction, (await epochs.parametersOf(transaction.parameters)).parameters)
        : refusalOf(new IndentureError(verdict.code, verdict.message));
    } catch (error) {
      return refusalOf(error);
    }
  }
}

/** On a transaction that needs no notary, a signature by the notary's key could only stand for consent. */
function checkNeeded(view: Shown["view"]): Refusal | undefined {
  if (needsNotary(view)) return undefined;
  const message =
    "The transaction has no inputs, references or time window, so there is nothing to notarise.";
  return { code: "WRONG_NOTARY_REQUEST", message };
}

/** Throws again what may pass. */
function refusalOf(error: unknown): Refusal {
  if (error instanceof IndentureError && responseTo(error, 1) === "throw") return error;
  throw error;
}
