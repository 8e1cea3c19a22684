/** A member of a network with keys and a transport, but no node. It says whatever it is told to, and stores nothing. */
import { randomUUID } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import { decodeMessage, encodeMessage, type FlowMessage } from "../../../node/flows/message.ts";
import {
  decodeChunkRequest,
  decodeHistoryRequest,
  encodeChunk,
  encodeHistoryAnswer,
  type Served,
} from "../../../node/history/wire.ts";
import {
  decodeBatch,
  decodeReceipts,
  encodeBatch,
  encodeReceipts,
  type Receipt,
} from "../../../node/messaging/outbox/batch.ts";
import { OUTBOX_LIMITS } from "../../../node/messaging/outbox/limits.ts";
import type { RequestKind, Transport } from "../../../node/messaging/transport.ts";
import type { Hash } from "../../../runtime/crypto/hash.ts";
import { IndentureError, itemAt } from "../../../runtime/errors.ts";
import type { Party } from "../../../sdk/flows/party.ts";

/** After these, a request may get through if it is made again. */
const PASSING_CODES = ["PEER_UNREACHABLE", "PEER_BUSY", "NODE_BUSY", "NODE_STOPPING", "NOTARY_UNAVAILABLE"];
const RETRY_MS = 20;

/** The first message of a new session with the responder to `flow`. Without a body, it only starts the responder. */
export function opening(flow: string, body: Uint8Array | null): FlowMessage {
  return { initiatorId: randomUUID(), number: 0, opens: flow, version: 1, sequence: 0, body, ending: null };
}

/** "accepted", or the code that the message was put off or refused with. */
export function outcomeOf(receipt: Receipt): string {
  return receipt.outcome === "accepted" ? receipt.outcome : receipt.code;
}

export class Member {
  /** What it gives a peer that asks for an attachment. It answers when the function does. */
  readonly attachments = new Map<Hash, () => Promise<Uint8Array>>();
  /** What it gives a peer that asks for a transaction, whether or not that is the one. */
  readonly history = new Map<Hash, Served>();
  readonly #transport: Transport;
  readonly #closing = new AbortController();
  /** By the id of a session that it opened. */
  readonly #awaitingReply = new Map<string, (reply: FlowMessage) => void>();
  /** By the name of the peer that is to call. */
  readonly #awaitingCall = new Map<string, ((call: FlowMessage) => void)[]>();
  readonly #callers = new Set<string>();

  /** Gives the transport its handlers, so call `listen` on it afterwards. */
  constructor(transport: Transport) {
    this.#transport = transport;
    transport.handle("messages", async (peer, batch) => {
      const messages = decodeBatch(batch).map(decodeMessage);
      for (const message of messages) this.#hear(peer, message);
      return encodeReceipts(messages.map(() => ({ outcome: "accepted" })));
    });
    transport.handle("attachment", async (_, request) => {
      const { id, offset, length } = decodeChunkRequest(request);
      const zip = await (this.attachments.get(id) ?? lacks(id))();
      return encodeChunk({ sizeBytes: zip.length, bytes: zip.subarray(offset, offset + length) });
    });
    transport.handle("transactions", async (_, request) => {
      const { wanted } = decodeHistoryRequest(request);
      return encodeHistoryAnswer(wanted.map(({ id }) => this.history.get(id) ?? lacks(id)));
    });
  }

  /** Asks until the peer answers, or refuses for good. A refusal is given as its code. */
  async request(peer: Party, kind: RequestKind, body: Uint8Array): Promise<Uint8Array | string> {
    for (; ; await this.#pause()) {
      try {
        return await this.#transport.request(peer, kind, body);
      } catch (error) {
        if (!(error instanceof IndentureError)) throw error;
        if (!PASSING_CODES.includes(error.code)) return error.code;
      }
    }
  }

  /** Sends one batch, and gives the peer's receipts. */
  async offer(peer: Party, messages: readonly FlowMessage[]): Promise<Receipt[]> {
    const answer = await this.request(peer, "messages", encodeBatch(messages.map(encodeMessage)));
    if (typeof answer !== "string") return decodeReceipts(answer, messages.length);
    return messages.map(() => ({ outcome: "refused", code: answer, message: "" }));
  }

  /** Sends all the batches that the messages fill at once, and gives the peer's receipts. */
  async offerAll(peer: Party, messages: readonly FlowMessage[]): Promise<Receipt[]> {
    const size = OUTBOX_LIMITS.batchMessages;
    const offers = Array.from({ length: Math.ceil(messages.length / size) }, (_, index) =>
      this.offer(peer, messages.slice(index * size, (index + 1) * size)),
    );
    return (await Promise.all(offers)).flat();
  }

  /** Sends each message until it is accepted or refused, and gives the codes of the refusals. */
  async deliver(peer: Party, messages: readonly FlowMessage[]): Promise<Map<FlowMessage, string>> {
    const refusals = new Map<FlowMessage, string>();
    for (let left = messages; ; await this.#pause()) {
      const receipts = await this.offerAll(peer, left);
      for (const [index, receipt] of receipts.entries())
        if (receipt.outcome === "refused") refusals.set(itemAt(left, index), receipt.code);
      left = left.filter((_, index) => itemAt(receipts, index).outcome === "later");
      if (left.length === 0) return refusals;
    }
  }

  /** Opens sessions, and waits for a word from each responder. Gives "answered", or the code of its failure. */
  async converse(peer: Party, openings: readonly FlowMessage[]): Promise<string[]> {
    const replies = openings.map(
      ({ initiatorId }) => new Promise<FlowMessage>((hear) => this.#awaitingReply.set(initiatorId, hear)),
    );
    const refusals = await this.deliver(peer, openings);
    const outcomes: string[] = [];
    for (const [index, message] of openings.entries()) {
      outcomes.push(
        refusals.get(message) ?? (await itemAt(replies, index)).ending?.error?.code ?? "answered",
      );
      this.#awaitingReply.delete(message.initiatorId);
    }
    return outcomes;
  }

  /** The first message of the next flow of the peer's that turns to this member. */
  nextCall({ name }: Party): Promise<FlowMessage> {
    return new Promise((hear) =>
      this.#awaitingCall.set(name, [...(this.#awaitingCall.get(name) ?? []), hear]),
    );
  }

  /** Whatever it is still trying to send then throws. */
  close(): Promise<void> {
    this.#closing.abort();
    return this.#transport.close();
  }

  #hear(peer: Party, message: FlowMessage): void {
    const { opens, initiatorId } = message;
    if (opens === null) this.#awaitingReply.get(initiatorId)?.(message);
    else if (!this.#callers.has(initiatorId)) {
      this.#callers.add(initiatorId);
      this.#awaitingCall.get(peer.name)?.shift()?.(message);
    }
  }

  async #pause(): Promise<void> {
    await delay(RETRY_MS);
    this.#closing.signal.throwIfAborted();
  }
}

function lacks(id: Hash): never {
  throw new IndentureError("PERMISSION_DENIED", `${id} was not offered.`);
}
