import { KIB, MIB } from "../../../runtime/profile/limits.ts";

/** Sizes and counts are for each peer. */
export const OUTBOX_LIMITS = {
  /** As many as share one commit at the receiver. A message larger than `batchBytes` travels alone. */
  batchMessages: 256,
  batchBytes: MIB,
  requestsInFlight: 4,
  /** Past either, messages wait on disk alone. */
  heldMessages: 2048,
  heldBytes: 8 * MIB,
  /** On disk, dead letters included. At either, flows that would add to it wait. */
  backlogMessages: 50_000,
  backlogBytes: 1024 * MIB,
  /** Failures in a row after which a peer counts as down, and nothing is held in memory for it. */
  failuresUntilDown: 3,
  firstRetryMs: 25,
  longestRetryMs: 4000,
  /** However many messages a peer has put off, a batch of them is tried this often at most, once it backs off. */
  deferredBatchMs: 250,
  /** A handler that takes longer is answered for with "later", so that the rest of its batch gets an answer. */
  handlerMs: 5000,
  sweepMs: 2000,
  /** How long an accepted row waits for a commit to ride on, before it gets one of its own. */
  deletionMs: 250,
  refusalCharacters: 1000,
} as const;

/** Messages that are being stored, from all peers and from one. The requests that wait their turn are for each peer. */
export const RECEIVING_LIMITS = { total: 2048, share: 512, waiting: 64 } as const;
/** A batch counts as one message for each of these, where that is more than it has. */
export const BYTES_PER_MESSAGE = 32 * KIB;
