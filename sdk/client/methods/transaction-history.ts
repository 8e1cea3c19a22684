import { z } from "zod";
import { parseHash } from "../../../runtime/crypto/hash.ts";
import { NODE_VERDICT, type NodeVerdict } from "../answers.ts";
import { get } from "../call.ts";
import type { Paging } from "../paging.ts";
import type { Transport } from "../transport.ts";

/** A recorded transaction, in brief. */
export interface TransactionSummary {
  readonly id: string;
  /** Their names. */
  readonly commands: readonly string[];
  /** RFC 3339, in UTC. */
  readonly recordedAt: string;
  readonly trusted: boolean;
}

/** Transactions, newest first. */
export interface TransactionPage {
  readonly transactions: readonly TransactionSummary[];
  /** The next page's `after`, or null on the last. */
  readonly next: string | null;
}

/** Transaction `to` names output `index` of transaction `from`. */
export interface TransactionEdge {
  readonly from: string;
  readonly to: string;
  readonly index: number;
  readonly kind: "input" | "reference";
  readonly contract: string;
}

/** A transaction, which comes first, with its ancestors and the transactions that consume its outputs. */
export interface TransactionGraph {
  readonly nodes: readonly TransactionSummary[];
  readonly edges: readonly TransactionEdge[];
  /** Whether the depth or a limit left something out. */
  readonly truncated: boolean;
}

/** Browsing the recorded transactions. */
export interface TransactionHistoryMethods {
  /** Newest first. */
  listTransactions(page?: Paging): Promise<TransactionPage>;
  /** Goes back 10 generations by default, and gives at most 200 transactions. Throws `TRANSACTION_NOT_FOUND`. */
  transactionGraph(id: string, options?: { readonly depth?: number }): Promise<TransactionGraph>;
  /** Verifies a recorded transaction again. Throws `TRANSACTION_NOT_FOUND`. */
  transactionVerdict(id: string): Promise<NodeVerdict>;
}

const SUMMARIES = z.array(
  z.object({ id: z.string(), commands: z.array(z.string()), recordedAt: z.string(), trusted: z.boolean() }),
);
const EDGE = z.object({
  from: z.string(),
  to: z.string(),
  index: z.number(),
  kind: z.enum(["input", "reference"]),
  contract: z.string(),
});
const PAGE = z.object({ transactions: SUMMARIES, next: z.string().nullable() });
const GRAPH = z.object({ nodes: SUMMARIES, edges: z.array(EDGE), truncated: z.boolean() });

/** Binds the methods to a connection. */
export function transactionHistoryMethods(transport: Transport): TransactionHistoryMethods {
  return {
    listTransactions: (page = {}) => transport.json(get("v1/transactions", { ...page }), PAGE),
    transactionGraph: async (id, options = {}) =>
      transport.json(get(`v1/transactions/${parseHash(id)}/graph`, options), GRAPH),
    transactionVerdict: async (id) =>
      transport.json(get(`v1/transactions/${parseHash(id)}/verdict`), NODE_VERDICT),
  };
}
