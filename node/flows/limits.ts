import { MIB } from "../../runtime/profile/limits.ts";

/** A running flow is held in memory, and a replay loads its whole journal. */
export const FLOW_LIMITS = {
  /** Past it, a start is refused as `NODE_BUSY`. */
  running: 4096,
  /** Past it, the peer holds on to its message and tries again. */
  respondersPerPeer: 2048,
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
