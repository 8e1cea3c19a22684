import { KIB, MIB } from "../../runtime/profile/limits.ts";

/** What one fetch may take. */
export interface FetchLimits {
  /** Those that the node lacks. A peer can invent a history of any length, and it is checked from its far end. */
  readonly transactions: number;
  /** All that the peer sends, attachments included. */
  readonly sizeBytes: number;
  /** Past this, transactions wait in the staging table. */
  readonly memoryBytes: number;
  /** For asking. A peer that answers each request just in time could otherwise keep a fetch going for a year. */
  readonly durationMs: number;
}

/** The defaults. */
export const FETCH_LIMITS: FetchLimits = {
  transactions: 1_000_000,
  sizeBytes: 4096 * MIB,
  memoryBytes: 2 * MIB,
  durationMs: 4 * 60 * 60 * 1000,
};

/** The sizes of the pieces that history moves in. */
export const PIECES = {
  /** Transactions that one request names. */
  asked: 256,
  /** Further ancestors that it lets the server send along. */
  ahead: 512,
  /** Of an answer, unless it is one larger transaction. Other requests to the peer wait behind it. */
  answerBytes: 512 * KIB,
  /** What is verified together and shares a commit. */
  runTransactions: 256,
  runBytes: 2 * MIB,
  runWeight: 16 * MIB,
} as const;

/** What one peer, and all together, may make the node hold. Past each, the peer's further work waits. */
export const PEER_SHARES = {
  fetches: { share: 256, total: 4096, waiting: 8192 },
  /** A fetch that has received more than this is long. */
  shortFetchBytes: 256 * KIB,
  longFetches: { share: 4, total: 32, waiting: 256 },
  /** The weight of the runs that are being verified and recorded. */
  runs: { share: 32 * MIB, total: 128 * MIB, waiting: 256 },
  /** Its requests for transactions that are being answered, and those of them that have read a large one. */
  answers: { share: 32, total: 256, waiting: 256 },
  largeAnswers: { share: 2, total: 16, waiting: 32 },
} as const;

/** The size of answer that leaves room to spare in a message. */
export function answerBytesWithin(maxMessageSize = Number.POSITIVE_INFINITY): number {
  return Math.min(PIECES.answerBytes, Math.ceil(maxMessageSize / 2));
}
