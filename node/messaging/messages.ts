import type { Party } from "../../sdk/flows/party.ts";
import type { Write } from "../database/committer.ts";

export interface OutgoingMessage {
  readonly peer: Party;
  /** Of the flow that sends it, for operators. */
  readonly flowId: string;
  readonly body: Uint8Array;
}

/**
 * Takes a message that may have come before, and resolves once it is on disk. After `NODE_BUSY`, `NODE_DRAINING` or
 * a local fault, the sender tries again. Any other `IndentureError` makes it a dead letter there.
 */
export type MessageHandler = (peer: Party, body: Uint8Array) => Promise<void>;

/** Delivers each message at least once, in any order, however long its peer is down. */
export interface Messages {
  /** For a commit. The message leaves after it. */
  write(message: OutgoingMessage): Write;
  /** Whether the peer's backlog is at so many times its limit. A write is still kept, but a sender that can wait should. */
  isFull(peer: Party, times?: number): boolean;
  onMessage(handler: MessageHandler): void;
}
