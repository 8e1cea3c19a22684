import { z } from "zod";
import { get, singlePost } from "../call.ts";
import type { Paging } from "../paging.ts";
import type { Transport } from "../transport.ts";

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

/** Dead letters, oldest first. */
export interface DeadLetterPage {
  readonly deadLetters: readonly DeadLetter[];
  readonly next: string | null;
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

/** The messages that a node has yet to deliver. */
export interface OutboxMethods {
  /** Each peer that has messages waiting, or dead letters. */
  outboxStatus(): Promise<PeerBacklog[]>;
  /** Oldest first. */
  listDeadLetters(page?: Paging): Promise<DeadLetterPage>;
  /** Sends it again. Throws `DEAD_LETTER_NOT_FOUND`. */
  retryDeadLetter(id: string): Promise<void>;
  /** Deletes it for good. Throws `DEAD_LETTER_NOT_FOUND`. */
  discardDeadLetter(id: string): Promise<void>;
}

const REASON = { code: z.string(), message: z.string() };
const BACKLOG = z.object({
  peer: z.string(),
  waiting: z.number(),
  deadLetters: z.number(),
  sizeBytes: z.number(),
  full: z.boolean(),
  oldestAt: z.string().nullable(),
  lastError: z.object({ ...REASON, at: z.string() }).nullable(),
});
const DEAD_LETTER = z.object({
  id: z.string(),
  peer: z.string(),
  flowId: z.string(),
  sizeBytes: z.number(),
  ...REASON,
  refusedAt: z.string(),
});
const STATUS = z.object({ peers: z.array(BACKLOG) }).transform(({ peers }) => peers);
const PAGE = z.object({ deadLetters: z.array(DEAD_LETTER), next: z.string().nullable() });
const DONE = z.object({ id: z.string() });

/** Binds the methods to a connection. */
export function outboxMethods(transport: Transport): OutboxMethods {
  const act = async (id: string, action: string): Promise<void> => {
    await transport.json(singlePost(`v1/dead-letters/${encodeURIComponent(id)}/${action}`, {}), DONE);
  };
  return {
    outboxStatus: () => transport.json(get("v1/outbox"), STATUS),
    listDeadLetters: (page = {}) => transport.json(get("v1/dead-letters", { ...page }), PAGE),
    retryDeadLetter: (id) => act(id, "retry"),
    discardDeadLetter: (id) => act(id, "discard"),
  };
}
