import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { IndentureError } from "../../runtime/errors.ts";
import type { Party } from "../../sdk/flows/party.ts";
import { addTo, Budget, type Release } from "../budget.ts";
import { type Writer, writeOf } from "../database/committer.ts";
import { GroupQueue } from "../database/group-queue.ts";
import { peerOrigin } from "../origin.ts";
import { type PeerPace, unitsOf } from "../peer-pace.ts";
import { responderRow } from "./bodies.ts";
import { type Draining, drainingError } from "./draining.ts";
import { derivedFlowId } from "./flow-ids.ts";
import { type Addressee, type Arrival, countInboxBytes, findAddressees, inboxWriter } from "./inbox.ts";
import { FLOW_LIMITS } from "./limits.ts";
import { countResponders } from "./listing.ts";
import { MESSAGE_OVERHEAD_BYTES, placeOf } from "./mailbox.ts";
import { decodeMessage } from "./message.ts";
import type { FlowParts } from "./parts.ts";
import { Quota } from "./quota.ts";
import type { Runs } from "./runs.ts";

/** Messages on their way to the disk, so that no peer fills the shared commits. A large one counts as several. */
const STORING = { total: 1024, share: 256, waiting: 1024 };
const AT_LIMIT_MS = 30_000;

interface PeerQuotas {
  readonly responders: Quota;
  readonly inboxBytes: Quota;
  /** By a flow's id: what is on its way to that flow's inbox. */
  readonly arrivingBytes: Map<string, number>;
}

/**
 * Takes peers' messages: stores each, hands it to its flow, and starts the responders that they call for. Room is taken
 * before anything is awaited that depends on it, so messages that come at once are counted as if they came in turn.
 */
export class Receiver {
  readonly #parts: FlowParts;
  readonly #runs: Runs;
  readonly #draining: Draining;
  readonly #pace: PeerPace;
  readonly #writer: Writer<Arrival>;
  readonly #addressees: GroupQueue<Arrival, Addressee | null>;
  readonly #storing = new Budget(STORING);
  readonly #quotas = new Map<PublicKey, PeerQuotas>();

  constructor(parts: FlowParts, runs: Runs, draining: Draining, pace: PeerPace) {
    this.#pace = pace;
    this.#parts = parts;
    this.#runs = runs;
    this.#draining = draining;
    this.#addressees = new GroupQueue((arrivals) => findAddressees(parts.database, arrivals));
    this.#writer = inboxWriter(parts.replica, (deliveries, started) => {
      for (const row of started) runs.begin(row);
      for (const delivery of deliveries) runs.deliver(delivery);
    });
  }

  /** As a `MessageHandler`. */
  async receive(peer: Party, blob: Uint8Array): Promise<void> {
    const arrival = this.#arrivalOf(peer, blob);
    const units = unitsOf(arrival.sizeBytes);
    if (!this.#isAnswer(arrival)) await this.#pace.take(peerOrigin(peer), units);
    const taken = [await this.#storing.take(peerOrigin(peer), units)];
    try {
      const isWanted = await this.#admit(peer, arrival, taken);
      // Even with nothing to write, the peer is answered only once what this node has read is durable.
      const writes = isWanted ? [writeOf(this.#writer, arrival)] : [];
      await this.#parts.committer.commit({ writes, sizeBytes: isWanted ? blob.length : 0 });
      // A peer wakes flows no faster than they load.
      await this.#runs.loading(arrival.flowId);
    } finally {
      for (const release of taken) release();
    }
  }

  /** Whether a flow that this node started is waiting for it, and so has asked for the work. */
  #isAnswer(arrival: Arrival): boolean {
    const { flowId, peerKey, message } = arrival;
    return message.opens === null && this.#runs.addressee(flowId, peerKey)?.awaited === placeOf(arrival);
  }

  #arrivalOf(peer: Party, blob: Uint8Array): Arrival {
    const message = decodeMessage(blob);
    const { opens, initiatorId, number, sequence } = message;
    const flowId =
      opens === null
        ? initiatorId
        : derivedFlowId(this.#parts.secret, "responder", peer.key, initiatorId, number);
    const mayStart = opens !== null && !this.#runs.has(flowId);
    return {
      flowId,
      session: opens === null ? number : 0,
      sequence,
      peerKey: peer.key,
      sizeBytes: blob.length + MESSAGE_OVERHEAD_BYTES,
      message,
      blob,
      responder: mayStart ? responderRow(flowId, peer, opens, message, this.#parts) : undefined,
    };
  }

  /** Takes the room that the message needs, or throws. False where its flow has ended, or never was. */
  async #admit(peer: Party, arrival: Arrival, taken: Release[]): Promise<boolean> {
    const { flowId, sizeBytes, sequence, responder } = arrival;
    const { inboxBytes, arrivingBytes } = this.#quotasOf(peer);
    const aheadBytes = arrivingBytes.get(flowId) ?? 0;
    addTo(arrivingBytes, flowId, sizeBytes);
    taken.push(() => addTo(arrivingBytes, flowId, -sizeBytes));
    let flow = this.#runs.addressee(flowId, peer.key);
    let refusal: IndentureError | undefined;
    if (responder !== undefined) refusal = await this.#takeResponder(peer, responder.version, taken);
    // A session's first message needs no look-up, since a flow can have only one such.
    const isOpening = responder !== undefined && refusal === undefined && sequence === 0;
    if (flow === undefined && !isOpening) flow = (await this.#addressees.add(arrival)) ?? undefined;
    if (flow === undefined && refusal !== undefined) throw refusal;
    if (flow === undefined ? responder === undefined : !flow.isLive) return false;

    // The message that a flow waits for always has room, so that those behind it cannot shut it out.
    if (flow?.awaited === placeOf(arrival)) {
      taken.push(inboxBytes.force(sizeBytes));
      return true;
    }
    if (!isOpening && (flow?.heldBytes ?? 0) + aheadBytes >= FLOW_LIMITS.unreadBytes)
      throw new IndentureError("NODE_BUSY", "The flow has yet to read this peer's earlier messages.");
    const room = await inboxBytes.take(sizeBytes);
    if (room === undefined) throw this.#atLimit(peer, "The node holds too much of this peer's messages.");
    taken.push(room);
    return true;
  }

  /** Gives why no responder can be started. The message may still be for one that exists. */
  async #takeResponder(peer: Party, version: number, taken: Release[]): Promise<IndentureError | undefined> {
    const { node, registry, messages } = this.#parts;
    // A flow that talks to its own node could otherwise never finish, nor the drain.
    if ((await (this.#draining.isOn ?? this.#draining.find())) && peer.key !== node.me.key)
      return drainingError();
    if (version === 0 && registry.isIncomplete)
      return new IndentureError("NODE_BUSY", "The app that might answer has been set aside.");
    // Endings are stored even past the limit. At the limit itself, two busy nodes could shut each other out.
    if (messages.isFull(peer, 2)) return this.#atLimit(peer, "It has yet to accept the node's own messages.");
    const room = await this.#quotasOf(peer).responders.take(1);
    if (room === undefined) return this.#atLimit(peer, "The node runs too many flows for this peer.");
    taken.push(room);
    return undefined;
  }

  #atLimit({ name }: Party, message: string): IndentureError {
    const trouble = `${name} is told to try again later. ${message} If that lasts, kill its responders.`;
    this.#parts.troubles.raise({
      code: "PEER_AT_LIMIT",
      subject: name,
      message: trouble,
      forMs: AT_LIMIT_MS,
    });
    return new IndentureError("NODE_BUSY", message);
  }

  #quotasOf({ name, key }: Party): PeerQuotas {
    const { database } = this.#parts;
    const quotas = this.#quotas.get(key) ?? {
      responders: new Quota(FLOW_LIMITS.respondersPerPeer, () => countResponders(database, name)),
      inboxBytes: new Quota(FLOW_LIMITS.inboxBytesPerPeer, () => countInboxBytes(database, key)),
      arrivingBytes: new Map(),
    };
    this.#quotas.set(key, quotas);
    return quotas;
  }
}
