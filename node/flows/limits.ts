import { KIB, MIB } from "../../runtime/profile/limits.ts";

/** A flow at work is held in memory, and a replay loads its whole journal. */
export const FLOW_LIMITS = {
  /** Flows at work, responders apart. Past it, a start is refused as `NODE_BUSY`, unless its origin is within its reserve. */
  working: 4096,
  workingReserve: 128,
  /** Flows that wait stay in memory, which spares them a replay, up to this many and for about this long. */
  lingering: 2048,
  lingerMs: 5000,
  /** Past either, the peer holds on to its message and tries again. Waiting responders count, and messages that were read. */
  respondersPerPeer: 2048,
  inboxBytesPerPeer: 1024 * MIB,
  /** Of a flow's unread messages, what is kept in memory too. */
  mailboxBytes: 64 * KIB,
  steps: 100_000,
  journalBytes: 256 * MIB,
  /** Past either, a flow that has not yet had to commit does so. */
  unsavedSteps: 256,
  unsavedBytes: 4 * MIB,
  sessions: 1000,
  messagesPerSession: 100_000,
  /** Of one peer's messages that one flow has yet to read. */
  unreadBytes: 32 * MIB,
  /** Earlier ones are forgotten. */
  progressSteps: 100,
  labelCharacters: 200,
  errorCharacters: 4000,
} as const;

/** Text that can be stored and sent, whatever it held. */
export function clipped(text: string, characters: number): string {
  return (text.length > characters ? `${text.slice(0, characters - 1)}…` : text).toWellFormed();
}
