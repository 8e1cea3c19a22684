/** The lines of a feed: a snapshot in pages, `live`, then updates. See docs/apps/vault.md. */
import { z } from "zod";
import { type Hash, parseHash } from "../../runtime/crypto/hash.ts";

/** The media type of a stream: one JSON object on each line. */
export const JSON_LINES = "application/x-ndjson";
/** A stream that has nothing to say sends a heartbeat this often. */
export const HEARTBEAT_MS = 10_000;

/** Where a feed starts. */
export interface FeedStart {
  /** Of the last event that the reader has dealt with. The feed goes on after it, and `snapshot` is ignored. */
  readonly cursor?: string;
  /** False starts at the present, with `live`. The default is true. */
  readonly snapshot?: boolean;
}

/** One page of what the node held when the feed began. It is never empty. */
export interface SnapshotPage<Item> {
  readonly type: "snapshot";
  readonly cursor: string;
  readonly items: readonly Item[];
}

/** The snapshot is complete, and updates follow. A feed that resumes after it does not send it again. */
export interface Live {
  readonly type: "live";
  readonly cursor: string;
}

/** What one transaction changed among the states that match. At least one of the lists has a state. */
export interface VaultUpdate<State> {
  readonly type: "update";
  readonly cursor: string;
  readonly transactionId: Hash;
  readonly produced: readonly State[];
  readonly consumed: readonly State[];
}

/** A recorded transaction. */
export interface FeedTransaction {
  readonly id: Hash;
  /** RFC 3339, in UTC. */
  readonly recordedAt: string;
  /** The signed transaction, in base64. */
  readonly blob: string;
}

/** A transaction that has just been recorded. */
export interface TransactionUpdate {
  readonly type: "update";
  readonly cursor: string;
  readonly transaction: FeedTransaction;
}

/** An event of `trackVault`. */
export type VaultEvent<State> = SnapshotPage<State> | Live | VaultUpdate<State>;
/** An event of `trackTransactions`. */
export type TransactionEvent = SnapshotPage<FeedTransaction> | Live | TransactionUpdate;

/** The first line of every stream, and a sign of life after that. Its cursor is past what the filter left out. */
export interface Heartbeat {
  readonly type: "heartbeat";
  readonly cursor?: string;
}

/** The last line, where the node ends a stream. `status` is the one that a request would have failed with. */
export interface StreamError {
  readonly type: "error";
  readonly status: number;
  readonly code: string;
  readonly detail: string;
}

/** What a stream of these events has on each line. */
export type StreamLine<Event> = Event | Heartbeat | StreamError;

const cursor = z.string();
const hash = z.string().transform(parseHash);
const LIVE = z.object({ type: z.literal("live"), cursor });
const TRANSACTION = z.object({ id: hash, recordedAt: z.string(), blob: z.string() });

/** Reads a line of any stream. */
export function streamLine<Event>(event: z.ZodType<Event>): z.ZodType<StreamLine<Event>> {
  return z.union([
    event,
    z.object({ type: z.literal("heartbeat"), cursor: cursor.optional() }),
    z.object({ type: z.literal("error"), status: z.int(), code: z.string(), detail: z.string() }),
  ]);
}

/** Reads an event of `trackVault`, given how to read a state. */
export function vaultEvent<State>(state: z.ZodType<State>): z.ZodType<VaultEvent<State>> {
  const states = z.array(state);
  return z.union([
    z.object({ type: z.literal("update"), cursor, transactionId: hash, produced: states, consumed: states }),
    z.object({ type: z.literal("snapshot"), cursor, items: states }),
    LIVE,
  ]);
}

/** Reads an event of `trackTransactions`. */
export const TRANSACTION_EVENT: z.ZodType<TransactionEvent> = z.union([
  z.object({ type: z.literal("update"), cursor, transaction: TRANSACTION }),
  z.object({ type: z.literal("snapshot"), cursor, items: z.array(TRANSACTION) }),
  LIVE,
]);
