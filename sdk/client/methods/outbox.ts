/** A message that its peer refused. It is kept until it is retried or discarded. */
export interface DeadLetter {
  readonly id: string;
  /** The peer's legal name. */
  readonly peer: string;
  /** The flow that sent it, which may be waiting for an answer. */
  readonly flowId: string;
  readonly sizeBytes: number;
  /** The peer's reason. */
  readonly code: string;
  readonly message: string;
  /** RFC 3339, in UTC. */
  readonly refusedAt: string;
}

/** Why a message did not reach its peer, or was not taken. */
export interface DeliveryError {
  readonly code: string;
  readonly message: string;
  /** RFC 3339, in UTC. */
  readonly at: string;
}

/** What the outbox holds for one peer. */
export interface PeerBacklog {
  /** The peer's legal name. */
  readonly peer: string;
  readonly waiting: number;
  readonly deadLetters: number;
  /** Of both together. */
  readonly sizeBytes: number;
  /** Whether it is at its limit, so that flows wait to add to it. */
  readonly full: boolean;
  /** When the oldest waiting message was written. */
  readonly oldestAt: string | null;
  /** The latest since the node started. */
  readonly lastError: DeliveryError | null;
}
