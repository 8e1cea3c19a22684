import { KIB, MIB } from "../../runtime/profile/limits.ts";

/** What one fetch may take. */
export interface FetchLimits {
  /** Those that the node lacks. A peer can invent a history of any length, and it is checked from its far end. */
  readonly transactions: number;
  /** All that the peer sends, attachments included. */
  readonly sizeBytes: number;
  /** Past this, transactions wait in the staging table. Decoded, they take several times as much. */
  readonly memoryBytes: number;
}

/** The defaults. */
export const FETCH_LIMITS: FetchLimits = {
  transactions: 1_000_000,
  sizeBytes: 4096 * MIB,
  memoryBytes: 2 * MIB,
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
} as const;

/** The size of answer that leaves room to spare in a message. */
export function answerBytesWithin(maxMessageSize = Number.POSITIVE_INFINITY): number {
  return Math.min(PIECES.answerBytes, Math.ceil(maxMessageSize / 2));
}
