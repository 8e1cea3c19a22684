import type { Party } from "../../sdk/flows/party.ts";
import type { Write } from "../database/committer.ts";
import type { Messages } from "../messaging/messages.ts";
import type { Mailbox } from "./mailbox.ts";
import { type Ending, encodeMessage, type FlowMessage, type SessionAddress } from "./message.ts";
import type { OpenSession } from "./store.ts";

/** The sending half of a session. */
export interface Lane {
  readonly peer: Party;
  readonly address: SessionAddress;
  /** Its number within this flow. */
  readonly session: number;
  sequence: number;
  /** Whether the other end has been, or is being, started. */
  isOpen: boolean;
  isEnded: boolean;
  unsent: FlowMessage[];
}

/** What one flow says in its sessions, until its next commit. */
export class Outgoing {
  readonly #flowId: string;
  readonly #mailbox: Mailbox;
  readonly #messages: Messages;
  readonly #lanes: Lane[] = [];

  constructor(flowId: string, mailbox: Mailbox, messages: Messages) {
    this.#flowId = flowId;
    this.#mailbox = mailbox;
    this.#messages = messages;
  }

  get count(): number {
    return this.#lanes.length;
  }

  get isEmpty(): boolean {
    return this.#lanes.every(({ unsent }) => unsent.length === 0);
  }

  /** The peers that `endAll` would write to. */
  get toBeTold(): Party[] {
    return this.#lanes
      .filter((lane) => this.#needsEnding(lane) && lane.unsent.length === 0)
      .map(({ peer }) => peer);
  }

  add(peer: Party, address: SessionAddress): Lane {
    const isOpen = address.opens === null;
    const lane = {
      peer: Object.freeze({ name: peer.name, key: peer.key }),
      address,
      session: this.#lanes.length,
      sequence: 0,
      isOpen,
      isEnded: false,
      unsent: [],
    };
    this.#lanes.push(lane);
    return lane;
  }

  /** With no body, it only starts the responder. What a replay says was sent before, and is only counted. */
  say(lane: Lane, body: Uint8Array | null, isReplay: boolean): void {
    if (!isReplay) lane.unsent.push({ ...lane.address, sequence: lane.sequence, body, ending: null });
    if (body !== null) lane.sequence++;
    lane.isOpen = true;
  }

  /** The ending rides on the last message where it can, and is spared a peer that has finished. */
  end(lane: Lane, ending: Ending, isReplay: boolean): void {
    const isNeeded = !isReplay && this.#needsEnding(lane);
    lane.isEnded = true;
    if (!isNeeded) return;
    const last = lane.unsent.pop() ?? { ...lane.address, sequence: lane.sequence, body: null };
    lane.unsent.push({ ...last, ending });
  }

  endAll(ending: Ending): void {
    for (const lane of this.#lanes) this.end(lane, ending, false);
  }

  open(): OpenSession[] {
    return this.#lanes
      .filter(({ isOpen, isEnded }) => isOpen && !isEnded)
      .map(({ address, peer, sequence }) => ({ ...address, peer, sequence }));
  }

  take(): Write[] {
    return this.#lanes.flatMap(({ peer, unsent }) =>
      unsent
        .splice(0)
        .map((message) => this.#messages.write({ peer, flowId: this.#flowId, body: encodeMessage(message) })),
    );
  }

  #needsEnding({ isOpen, isEnded, session, peer }: Lane): boolean {
    return isOpen && !isEnded && !this.#mailbox.hasEnded(session, peer.key);
  }
}
