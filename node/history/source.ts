import { blobWeight } from "../../runtime/codec/weight.ts";
import type { Hash } from "../../runtime/crypto/hash.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { decodeTransaction } from "../../runtime/ledger/transaction.ts";
import type { LongWork, Needs } from "../../sdk/flows/node-access.ts";
import type { Party } from "../../sdk/flows/party.ts";
import { needsOf } from "../../sdk/flows/standard/needs.ts";
import type { Decoding } from "../decoding.ts";
import type { RequestKind, Transport } from "../messaging/transport.ts";
import { type Origin, peerOrigin } from "../origin.ts";
import type { FetchLimits } from "./limits.ts";
import type { Ancestor } from "./order.ts";
import type { FetchShare } from "./shares.ts";
import { type Offered, openOffer } from "./tickets.ts";
import {
  decodeChunk,
  decodeHistoryAnswer,
  encodeChunkRequest,
  encodeHistoryRequest,
  type HistoryRequest,
} from "./wire.ts";

/** A transaction as it arrives, with the tickets for what it needs. */
export interface Arrival extends Ancestor {
  readonly offered: Offered;
}

/** What all of a node's fetches share. */
export interface SourceSettings {
  readonly transport: Transport;
  readonly decoding: Decoding;
  readonly limits: FetchLimits;
  readonly chunkBytes: number;
}

/** The peer, as one fetch sees it. Nothing that it sends is believed. */
export class Source {
  readonly peer: Party;
  readonly origin: Origin;
  readonly work: LongWork;
  readonly share: FetchShare;
  readonly #settings: SourceSettings;
  readonly #startMs = performance.now();
  #receivedBytes = 0;

  constructor(settings: SourceSettings, peer: Party, work: LongWork, share: FetchShare) {
    this.#settings = settings;
    this.peer = peer;
    this.origin = peerOrigin(peer);
    this.work = work;
    this.share = share;
  }

  /** The size of all answers so far. */
  get receivedBytes(): number {
    return this.#receivedBytes;
  }

  /** At least the first that was asked for. Each of the rest was asked for, or is a parent of one before it. */
  async transactions(request: HistoryRequest): Promise<Arrival[]> {
    const served = decodeHistoryAnswer(await this.#request("transactions", encodeHistoryRequest(request)));
    const expected = new Set(request.wanted.map(({ id }) => id));
    const arrivals = new Map<Hash, Arrival>();
    let answerWeight = 0;
    for (const { blob, offer } of served) {
      const weight = blobWeight(blob);
      this.#settings.decoding.check(weight, `A transaction in the history from ${this.peer.name}`);
      // Many light transactions make a heavy answer.
      answerWeight += weight;
      const { id, needs } = await this.decode(answerWeight, () => identify(blob));
      if (!expected.has(id)) this.refuse(`transaction ${id}, which was not asked for`);
      for (const parent of needs.transactions) expected.add(parent);
      arrivals.set(id, { id, blob, parents: needs.transactions, offered: openOffer(needs, offer) });
    }
    const [first] = request.wanted;
    if (first && !arrivals.has(first.id)) this.refuse(`an answer without transaction ${first.id}`);
    return [...arrivals.values()];
  }

  /** An attachment, or without a ticket, network parameters. The caller checks the bytes against the id. */
  async download(id: Hash, ticket: Uint8Array | null): Promise<Buffer> {
    const length = this.#settings.chunkBytes;
    const chunks: Uint8Array[] = [];
    let wholeBytes: number | undefined;
    for (let offset = 0; offset < (wholeBytes ?? 1); offset += length) {
      if (offset > 0) this.work.report?.(`attachment ${id}: ${offset} of ${wholeBytes} bytes fetched`);
      const request = encodeChunkRequest({ id, ticket, offset, length });
      const { sizeBytes, bytes } = decodeChunk(await this.#request("attachment", request));
      wholeBytes ??= sizeBytes;
      if (bytes.length !== Math.min(length, wholeBytes - offset))
        this.refuse(`a chunk of ${id} with the wrong length`);
      chunks.push(bytes);
    }
    return Buffer.concat(chunks);
  }

  /** Decodes what the peer sent, at the peer's pace. */
  decode<T>(weight: number, read: () => T): Promise<T> {
    return this.#settings.decoding.paced(this.origin, weight, read, this.work.signal);
  }

  /** As `decode`, for one blob. Throws `TOO_MANY_VALUES`. */
  async open<T>(blob: Uint8Array, read: () => T): Promise<T> {
    const weight = blobWeight(blob);
    this.#settings.decoding.check(weight, `What ${this.peer.name} sent`);
    return this.decode(weight, read);
  }

  /** Throws `WRONG_CONTENT`. */
  refuse(what: string): never {
    throw new IndentureError("WRONG_CONTENT", `${this.peer.name} sent ${what}.`);
  }

  /** Throws `HISTORY_TOO_LARGE`. */
  exceed(limit: string): never {
    throw new IndentureError(
      "HISTORY_TOO_LARGE",
      `The history from ${this.peer.name} has more than ${limit}. Have an earlier part of it sent first.`,
    );
  }

  async #request(kind: RequestKind, body: Uint8Array): Promise<Uint8Array> {
    for (;;) {
      const answer = await this.#ask(kind, body);
      if (answer !== undefined) return answer;
      await this.share.becomeLong(this.work.signal);
    }
  }

  /** Undefined where there is no room to keep the answer. */
  async #ask(kind: RequestKind, body: Uint8Array): Promise<Uint8Array | undefined> {
    const { transport, limits } = this.#settings;
    const { signal } = this.work;
    signal?.throwIfAborted();
    if (performance.now() - this.#startMs > limits.durationMs)
      this.exceed(`can be fetched in ${limits.durationMs / 1000} seconds`);
    const answer = await transport.request(this.peer, kind, body, { signal });
    if (this.#receivedBytes + answer.length > limits.sizeBytes) this.exceed(`${limits.sizeBytes} bytes`);
    if (!this.share.tryKeep(answer.length, this.#receivedBytes)) return undefined;
    this.#receivedBytes += answer.length;
    return answer;
  }
}

function identify(blob: Uint8Array): { id: Hash; needs: Needs } {
  const transaction = decodeTransaction(blob);
  return { id: transaction.id, needs: needsOf(transaction) };
}
