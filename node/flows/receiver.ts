import { codeOf, IndentureError } from "../../runtime/errors.ts";
import type { Party } from "../../sdk/flows/party.ts";
import { type Writer, writeOf } from "../database/committer.ts";
import { responderRow } from "./bodies.ts";
import { type Draining, drainingError } from "./draining.ts";
import { derivedFlowId } from "./flow-ids.ts";
import { type Arrival, inboxBytes, inboxWriter } from "./inbox.ts";
import { FLOW_LIMITS } from "./limits.ts";
import { decodeMessage, type FlowMessage } from "./message.ts";
import type { FlowParts } from "./parts.ts";
import type { Runs } from "./runs.ts";
import { findFlow } from "./store.ts";

/** Takes peers' messages: stores each, hands it to its flow, and starts the responders that they call for. */
export class Receiver {
  readonly #parts: FlowParts;
  readonly #runs: Runs;
  readonly #draining: Draining;
  readonly #writer: Writer<Arrival>;
  /** Responders whose commit failed, and so may exist without having been started. */
  readonly #doubtful = new Set<string>();

  constructor(parts: FlowParts, runs: Runs, draining: Draining) {
    this.#parts = parts;
    this.#runs = runs;
    this.#draining = draining;
    this.#writer = inboxWriter(parts.replica, (arrivals, started) => {
      for (const row of started) runs.begin(row);
      for (const arrival of arrivals) runs.deliver(arrival);
    });
  }

  /** As a `MessageHandler`. */
  async receive(peer: Party, blob: Uint8Array): Promise<void> {
    const { secret, committer } = this.#parts;
    const message = decodeMessage(blob);
    const { opens, initiatorId, number } = message;
    const flowId =
      opens === null ? initiatorId : derivedFlowId(secret, "responder", peer.key, initiatorId, number);
    const mayStart = opens !== null && !this.#runs.has(flowId);
    if (mayStart) await this.#checkRoomToRespond(peer, flowId);
    await this.#checkRoomToRead(peer, flowId, message, mayStart);
    const responder = mayStart ? responderRow(flowId, peer, opens, message, this.#parts) : undefined;
    const arrival = {
      flowId,
      session: opens === null ? number : 0,
      peerKey: peer.key,
      message,
      blob,
      responder,
    };
    try {
      await committer.commit({ writes: [writeOf(this.#writer, arrival)], sizeBytes: blob.length });
    } catch (error) {
      if (mayStart && codeOf(error) === "DATABASE_UNAVAILABLE") this.#doubtful.add(flowId);
      throw error;
    }
    if (this.#doubtful.delete(flowId)) await this.#runs.resume(flowId);
  }

  async #checkRoomToRespond(peer: Party, flowId: string): Promise<void> {
    // A flow that talks to its own node could otherwise never finish, nor the drain.
    const isDraining =
      (await (this.#draining.isOn ?? this.#draining.find())) && peer.key !== this.#parts.node.me.key;
    if (!isDraining && this.#runs.respondersOf(peer.name) < FLOW_LIMITS.respondersPerPeer) return;
    if ((await findFlow(this.#parts.database, flowId)) !== undefined) return;
    throw isDraining
      ? drainingError()
      : new IndentureError("NODE_BUSY", "The node runs too many flows for this peer.");
  }

  /** The message that a flow waits for always has room, so that those behind it cannot shut it out. */
  async #checkRoomToRead(
    peer: Party,
    flowId: string,
    message: FlowMessage,
    mayStart: boolean,
  ): Promise<void> {
    const mailbox = this.#runs.mailbox(flowId);
    if (mailbox === undefined && mayStart && message.sequence === 0) return;
    const heldBytes =
      mailbox?.unreadBytes(peer.key) ?? (await inboxBytes(this.#parts.database, flowId, peer.key));
    if (heldBytes < FLOW_LIMITS.unreadBytes) return;
    if (mailbox?.isNext(message.opens === null ? message.number : 0, peer.key, message.sequence)) return;
    throw new IndentureError("NODE_BUSY", "The flow has yet to read this peer's earlier messages.");
  }
}
