import type { Hash } from "../../runtime/crypto/hash.ts";
import { isFulfilledBy, leavesOf, type PublicKey, shortKey } from "../../runtime/crypto/keys.ts";
import { codeOf, IndentureError, messageOf } from "../../runtime/errors.ts";
import { asksConsentOf } from "../../runtime/ledger/notary-rules.ts";
import type { NetworkParameters, NotaryInfo, SignedParameters } from "../../runtime/ledger/parameters.ts";
import { isValidSignature, type Signature } from "../../runtime/ledger/signature.ts";
import { encodeNotaryTearOff } from "../../runtime/ledger/signer-tear-offs.ts";
import { encodeTransaction, type Transaction } from "../../runtime/ledger/transaction.ts";
import type { LongWork, NodeAccess } from "../../sdk/flows/node-access.ts";
import type { Party } from "../../sdk/flows/party.ts";
import { needsOf } from "../../sdk/flows/standard/needs.ts";
import type { Transport } from "../messaging/transport.ts";
import type { Troubles } from "../monitoring/troubles.ts";
import { HedgedRequests } from "./hedged-requests.ts";
import { type Refusal, RefusalError } from "./refusal.ts";
import { checkRoom } from "./room.ts";
import { type Answer, decodeAnswer, encodeSubmission } from "./wire.ts";

export interface NotaryClientOptions {
  readonly transport: Transport;
  readonly networkMap: { notariesOf(key: PublicKey): readonly Party[] };
  readonly history: Pick<NodeAccess, "offer">;
  /** The current parameters. It is read at each use, so it may be a getter. */
  readonly network: SignedParameters;
  /** Those of any epoch. */
  parametersOf(hash: Hash): Promise<SignedParameters>;
  /** A node that serves a notary starts by asking itself. */
  readonly ownName?: string;
  /** Told of a notary that does not sign, until it next signs or refuses. */
  readonly troubles?: Troubles;
}

/** Well above a commit's usual time, so that few requests are made twice. */
const HEDGE_MS = 2000;
/** An outage is forgotten once nobody has asked that notary for this long. */
const OUTAGE_MS = 600_000;

/** What came of asking one node. A `fault` may pass; `nonsense` will not. */
type Outcome = Answer | { readonly fault: string } | { readonly nonsense: string };

/** Asks notaries for their signatures. */
export class NotaryClient {
  readonly #options: NotaryClientOptions;
  /** For each notary key, the name of the node that last answered. */
  readonly #lastHeard = new Map<PublicKey, string>();

  constructor(options: NotaryClientOptions) {
    this.#options = options;
  }

  /**
   * Checked signatures that fulfil the notary's key. It is safe to repeat. Throws a `RefusalError`, and then nothing
   * was committed, or `NOTARY_UNAVAILABLE`. A notary that answers nonsense is a plain error, for an operator.
   */
  async notarise(transaction: Transaction, work: LongWork = {}): Promise<Signature[]> {
    const notary = await this.#notaryOf(transaction);
    const { troubles } = this.#options;
    const outage = { code: "NOTARY_UNAVAILABLE", subject: notary.name };
    try {
      const signatures = await this.#gather(notary, transaction, work);
      troubles?.clear(outage.code, outage.subject);
      return signatures;
    } catch (error) {
      if (error instanceof RefusalError) troubles?.clear(outage.code, outage.subject);
      else if (codeOf(error) === outage.code && !work.signal?.aborted)
        troubles?.raise({ ...outage, message: messageOf(error), forMs: OUTAGE_MS });
      throw error;
    }
  }

  async #gather(
    { key, name, validating }: NotaryInfo,
    transaction: Transaction,
    work: LongWork,
  ): Promise<Signature[]> {
    const signatures = new Map<PublicKey, Signature>();
    const problems: string[] = [];
    const nodes = this.#nodesOf(key);
    let mayPass = nodes.length < leavesOf(key).length;
    let refusal: Refusal | undefined;
    const requests = new HedgedRequests(
      nodes,
      (node) => this.#ask(node, transaction, validating, work),
      HEDGE_MS,
    );
    for await (const [node, outcome] of requests) {
      if ("fault" in outcome) {
        mayPass = true;
        problems.push(`${node.name}: ${outcome.fault}`);
      } else if ("nonsense" in outcome) {
        problems.push(`${node.name}: ${outcome.nonsense}`);
      } else if (outcome.refusal === null) {
        this.#lastHeard.set(key, node.name);
        for (const signature of outcome.signatures) signatures.set(signature.key, signature);
        if (isFulfilledBy(key, new Set(signatures.keys()))) return [...signatures.values()];
      } else if (signatures.size === 0) {
        this.#lastHeard.set(key, node.name);
        // A conflict holds at every node. Any other refusal waits for those already asked, which may yet commit.
        if (outcome.refusal.code === "DOUBLE_SPEND") throw new RefusalError(outcome.refusal);
        refusal ??= outcome.refusal;
        requests.askNoMore();
      } else {
        // Another node has signed, so the request is committed, whatever this one says.
        mayPass = true;
        problems.push(`${node.name}: ${outcome.refusal.message}`);
      }
    }
    if (refusal !== undefined && signatures.size === 0) throw new RefusalError(refusal);
    mayPass ||= refusal !== undefined;
    const reasons = problems.join(" ") || "The network map does not yet have the nodes that serve it.";
    const message = `The notary ${name} has not signed. ${reasons}`;
    work.report?.(message);
    throw mayPass || problems.length === 0
      ? new IndentureError("NOTARY_UNAVAILABLE", message)
      : new Error(message);
  }

  async #notaryOf(transaction: Transaction): Promise<NotaryInfo> {
    const { hash, parameters } = this.#options.network;
    const among = ({ notaries }: NetworkParameters): NotaryInfo | undefined =>
      notaries.find(({ key }) => key === transaction.notary);
    // A notary that has since been dropped may have committed the transaction, and only it can say.
    const listed =
      among(parameters) ?? among((await this.#options.parametersOf(transaction.parameters)).parameters);
    if (listed === undefined) {
      const named = transaction.notary === null ? "no notary" : `the notary ${shortKey(transaction.notary)}`;
      throw new IndentureError(
        "UNKNOWN_NOTARY",
        `The transaction names ${named}. Choose one that the network parameters list.`,
      );
    }
    if (
      asksConsentOf(listed.key, transaction) &&
      !isFulfilledBy(listed.key, new Set(transaction.signatures.map(({ key }) => key)))
    ) {
      const message = `The transaction needs the consent of ${listed.name}'s notary key, which notarising does not give.`;
      throw new RefusalError({ code: "MISSING_SIGNATURE", message });
    }
    // Under earlier parameters, it was checked at the first try, and may have been committed since.
    const excess = transaction.parameters === hash ? checkRoom(transaction, parameters) : undefined;
    if (excess !== undefined) throw new RefusalError(excess);
    return listed;
  }

  #nodesOf(key: PublicKey): Party[] {
    const nodes = this.#options.networkMap.notariesOf(key).map(({ name, key }) => ({ name, key }));
    const preferred = this.#lastHeard.get(key) ?? this.#options.ownName;
    const first = Math.max(
      0,
      nodes.findIndex(({ name }) => name === preferred),
    );
    return [...nodes.slice(first), ...nodes.slice(0, first)];
  }

  async #ask(
    node: Party,
    transaction: Transaction,
    validating: boolean,
    { signal }: LongWork,
  ): Promise<Outcome> {
    const { transport, history } = this.#options;
    try {
      const body = encodeSubmission(
        validating
          ? { blob: encodeTransaction(transaction), offer: await history.offer(node, needsOf(transaction)) }
          : { blob: encodeNotaryTearOff(transaction), offer: null },
      );
      return checkedAnswer(await transport.request(node, "notarise", body, { signal }), transaction);
    } catch (error) {
      // A request that is too large never reached the notary, and never will.
      if (codeOf(error) === "MESSAGE_TOO_LARGE") throw error;
      return { fault: messageOf(error) };
    }
  }
}

function checkedAnswer(bytes: Uint8Array, { id, notary }: Transaction): Outcome {
  try {
    const answer = decodeAnswer(bytes);
    if (answer.refusal !== null) return answer;
    const members = notary === null ? [] : leavesOf(notary);
    const isGood = (signature: Signature): boolean =>
      members.includes(signature.key) && isValidSignature(signature, "transaction", id);
    if (answer.signatures.length > 0 && answer.signatures.every(isGood)) return answer;
    return { nonsense: "It answered without a valid signature by the notary's key." };
  } catch (error) {
    return { nonsense: `Its answer cannot be read: ${messageOf(error)}.` };
  }
}
