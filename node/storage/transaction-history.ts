import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import { type StateRef, splitRef } from "../../runtime/ledger/state.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import type {
  TransactionEdge,
  TransactionGraph,
  TransactionPage,
  TransactionSummary,
} from "../../sdk/client/methods/transaction-history.ts";
import type { Sql } from "../database/database.ts";
import { positionOf } from "../paging.ts";
import { hashOfColumn } from "./columns.ts";
import { readOutline } from "./outline.ts";
import { findOrigins, requireTransaction } from "./transactions.ts";

const MAX_NODES = 200;
/** Leaves room for ancestors. */
const MAX_CONSUMERS = MAX_NODES / 2;
const MAX_EDGES = 2000;
/** Once one answer has read this much, it reads no further transaction. */
const MAX_READ_BYTES = 32 * MIB;

interface Use {
  readonly ref: StateRef;
  readonly to: Hash;
  readonly kind: TransactionEdge["kind"];
}

interface Outline {
  readonly summary: TransactionSummary;
  readonly uses: readonly Use[];
  readonly sizeBytes: number;
}

/** Newest first. */
export async function listTransactions(sql: Sql, limit: number, after?: string): Promise<TransactionPage> {
  const rows = await sql.query<{ id: Buffer; position: string }>(
    "SELECT id, position FROM transactions WHERE position < $1 ORDER BY position DESC LIMIT $2",
    [positionOf(after), limit + 1],
  );
  const transactions: TransactionSummary[] = [];
  let readBytes = 0;
  for (const { id } of rows.slice(0, limit)) {
    const { summary, sizeBytes } = await outlineOf(sql, hashOfColumn(id));
    transactions.push(summary);
    readBytes += sizeBytes;
    if (readBytes >= MAX_READ_BYTES) break;
  }
  const next = rows.length > transactions.length ? String(rows[transactions.length - 1]?.position) : null;
  return { transactions, next };
}

/** The nearest transactions are kept. Throws `TRANSACTION_NOT_FOUND`. */
export async function transactionGraph(sql: Sql, root: Hash, depth: number): Promise<TransactionGraph> {
  const consumers = await consumersOf(sql, root);
  // Each has the generations that may still be followed from it. Entries added during the loop are visited too.
  const wanted = new Map([[root, depth]]);
  for (const id of consumers.slice(0, MAX_CONSUMERS)) wanted.set(id, 0);
  let truncated = consumers.length > MAX_CONSUMERS;
  const found = new Map<Hash, Outline>();
  let readBytes = 0;
  for (const [id, generations] of wanted) {
    if (found.size === MAX_NODES || readBytes >= MAX_READ_BYTES) break;
    const outline = await outlineOf(sql, id);
    found.set(id, outline);
    readBytes += outline.sizeBytes;
    if (consumers.includes(id)) continue;
    for (const parent of outline.uses.map(parentOf)) {
      if (wanted.has(parent)) continue;
      if (generations > 0) wanted.set(parent, generations - 1);
      else truncated = true;
    }
  }
  const outlines = [...found.values()];
  const uses = outlines.flatMap((outline) => outline.uses).filter((use) => found.has(parentOf(use)));
  return {
    nodes: outlines.map(({ summary }) => summary),
    edges: await edgesOf(sql, uses.slice(0, MAX_EDGES)),
    truncated: truncated || found.size < wanted.size || uses.length > MAX_EDGES,
  };
}

async function outlineOf(sql: Sql, id: Hash): Promise<Outline> {
  const { blob, recordedAt, trusted } = await requireTransaction(sql, id);
  const { commandNames, inputs, references } = readOutline(blob);
  return {
    summary: {
      id,
      commands: [...commandNames],
      recordedAt: recordedAt.toISOString(),
      trusted,
    },
    uses: [...inputs, ...references].map((ref, at) => ({
      ref,
      to: id,
      kind: at < inputs.length ? "input" : "reference",
    })),
    sizeBytes: blob.length,
  };
}

async function consumersOf(sql: Sql, id: Hash): Promise<Hash[]> {
  const rows = await sql.query<{ used_by: Buffer }>(
    "SELECT DISTINCT used_by FROM transaction_inputs WHERE transaction_id = $1 AND consumed ORDER BY 1 LIMIT $2",
    [hashBytes(id), MAX_CONSUMERS + 1],
  );
  return rows.map((row) => hashOfColumn(row.used_by));
}

function parentOf({ ref }: Use): Hash {
  return splitRef(ref).transactionId;
}

async function edgesOf(sql: Sql, uses: readonly Use[]): Promise<TransactionEdge[]> {
  const origins = await findOrigins(
    sql,
    uses.map(({ ref }) => ref),
  );
  return uses.flatMap(({ ref, to, kind }) => {
    const { transactionId: from, index } = splitRef(ref);
    const origin = origins.get(ref);
    return origin ? [{ from, to, index, kind, contract: origin.contract }] : [];
  });
}
