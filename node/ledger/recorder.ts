import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { IndentureError, itemAt } from "../../runtime/errors.ts";
import { stateRef } from "../../runtime/ledger/state.ts";
import {
  decodeTransaction,
  encodeTransaction,
  outputsOf,
  type Transaction,
} from "../../runtime/ledger/transaction.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import { type CommitSql, Stage, type Write, type Writer, writeOf } from "../database/committer.ts";
import { slicesOf } from "../database/slices.ts";
import { heldKeys } from "../keys/held-keys.ts";
import { markUsed } from "../storage/attachment-retention.ts";
import type { Catalog } from "../storage/catalog.ts";
import { hashOfColumn } from "../storage/columns.ts";
import { advanceHead, type LedgerHead } from "../storage/ledger-head.ts";
import { insertTransactions } from "../storage/transactions.ts";
import type { Trust } from "../trust/trust.ts";
import type { CodedState, VaultEntry } from "../vault/vault-entry.ts";
import {
  consumeStates,
  findConsumers,
  insertStates,
  isRelevant,
  type StateChange,
} from "../vault/write-states.ts";
import { type Assessment, assess } from "./assessment.ts";

/** A valid, fully signed transaction, whose dependencies are recorded already or ahead of it. */
export interface Recording {
  readonly transaction: Transaction;
  /** Of the parameters that it names. */
  readonly epoch: number;
  /** Which of its outputs go in the vault. Recording it again can add more. */
  readonly states: "all" | "relevant" | "none";
}

/** Derives rows from trusted states as they enter the vault, in the same commit. It may see a state twice. */
export type Projection = (sql: CommitSql, states: readonly CodedState[], head: LedgerHead) => Promise<void>;

export interface RecorderOptions {
  readonly catalog: Catalog;
  readonly trust: Trust;
  readonly identity: PublicKey;
}

/** A recording as it waits for its commit. It shares nothing with the caller. */
interface Encoded extends Omit<Recording, "transaction">, Pick<Transaction, "id" | "parameters"> {
  readonly blob: Uint8Array;
}

interface Decoded extends Recording {
  readonly blob: Uint8Array;
}

interface Placed extends Decoded, Assessment {
  readonly position: number;
}

/** Decoded values can take a hundred times their bytes, so a group is decoded in slices of about this size. */
const SLICE_BYTES = 1 * MIB;

const BREADTH = { none: 0, relevant: 1, all: 2 } as const;

/** Stores transactions, and keeps the vault in step with them. */
export class Recorder {
  readonly #options: RecorderOptions;
  readonly #projections: Projection[] = [];
  readonly #listeners = new Set<() => void>();
  readonly #writer: Writer<Encoded> = {
    stage: Stage.ledger,
    write: async (sql, items) => {
      for (const slice of slicesOf(distinct(items), SLICE_BYTES, ({ blob }) => blob.length))
        await this.#record(sql, slice.map(decoded));
    },
  };

  constructor(options: RecorderOptions) {
    this.#options = options;
  }

  /**
   * For a commit, which derives all that it stores from the transaction's bytes as they are now. It fails with
   * `MALFORMED_TRANSACTION` if those are not what the id names. Recording a transaction twice does no harm.
   */
  write({ transaction, epoch, states }: Recording): Write {
    const { id, parameters } = transaction;
    return writeOf(this.#writer, { blob: encodeTransaction(transaction), id, parameters, epoch, states });
  }

  addProjection(projection: Projection): void {
    this.#projections.push(projection);
  }

  /** Tells of each commit by this process that moved the ledger's head. Call the result to stop. */
  onAdvanced(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** Runs the projections on states that have become trusted, and tells the listeners after the commit. */
  async announce(sql: CommitSql, trusted: readonly CodedState[], head: LedgerHead): Promise<void> {
    if (trusted.length > 0) for (const project of this.#projections) await project(sql, trusted, head);
    sql.afterCommit(() => {
      for (const listener of this.#listeners) listener();
    });
  }

  async #record(sql: CommitSql, recordings: readonly Decoded[]): Promise<void> {
    const head = await advanceHead(sql, recordings.length);
    const placed = await this.#place(sql, recordings, head);
    const added = await insertTransactions(
      sql,
      placed.map((each) => ({ ...each, code: each.code.map(({ id }) => id) })),
    );
    const consumed = placed.flatMap(({ transaction: { id, inputs }, position }) =>
      added.has(id) ? inputs.map((ref) => ({ ref, transactionId: id, position })) : [],
    );
    const candidates: (VaultEntry & Pick<Recording, "states">)[] = [];
    for (const each of placed) {
      const { transaction, states, position, code } = each;
      if (states === "none") continue;
      const isNew = added.has(transaction.id);
      const trusted = isNew ? each.trusted : await wasTrusted(sql, transaction.id);
      if (!isNew) consumed.push(...(await consumedSince(sql, transaction.id, position)));
      for (const [index, { ref, state }] of outputsOf(transaction).entries())
        candidates.push({
          ref,
          state,
          transactionId: transaction.id,
          index,
          position,
          trusted,
          states,
          code: itemAt(code, index),
        });
    }
    const held = await heldKeys(
      sql,
      this.#options.identity,
      candidates.flatMap(({ state }) => state.participants),
    );
    const entries = candidates.filter(({ state, states }) => states === "all" || isRelevant(state, held));
    const used = recordings.flatMap(({ transaction }) => transaction.attachments);
    await Promise.all([insertStates(sql, entries, held), consumeStates(sql, consumed), markUsed(sql, used)]);
    await this.announce(
      sql,
      entries.filter(({ trusted }) => trusted),
      head,
    );
  }

  async #place(sql: CommitSql, recordings: readonly Decoded[], head: LedgerHead): Promise<Placed[]> {
    const { trust, catalog } = this.#options;
    const transactions = recordings.map(({ transaction }) => transaction);
    const assessments = await assess(
      sql,
      transactions,
      await trust.policyAt(sql, head.trustVersion),
      catalog,
    );
    return recordings.map((recording, index) => ({
      ...recording,
      ...itemAt(assessments, index),
      position: head.position + index + 1,
    }));
  }
}

/** Each transaction once, in its first place, with the most states that were asked for. */
function distinct(items: readonly Encoded[]): Encoded[] {
  const byId = new Map<Hash, Encoded>();
  for (const item of items) {
    const earlier = byId.get(item.id);
    if (earlier === undefined || BREADTH[item.states] > BREADTH[earlier.states]) byId.set(item.id, item);
  }
  return [...byId.values()];
}

function decoded({ blob, id, parameters, epoch, states }: Encoded): Decoded {
  const transaction = decodeTransaction(blob);
  if (transaction.id === id && transaction.parameters === parameters)
    return { transaction, blob, epoch, states };
  throw new IndentureError(
    "MALFORMED_TRANSACTION",
    `Transaction ${id} was changed after it was built, so it is not recorded.`,
  );
}

async function wasTrusted(sql: CommitSql, id: Hash): Promise<boolean> {
  return (
    (await sql.query("SELECT 1 FROM transactions WHERE id = $1 AND trusted", [hashBytes(id)])).length > 0
  );
}

async function consumedSince(sql: CommitSql, id: Hash, position: number): Promise<StateChange[]> {
  const consumers = await findConsumers(sql, id);
  return consumers.map(({ index, consumer }) => ({
    ref: stateRef(id, index),
    transactionId: hashOfColumn(consumer),
    position,
  }));
}
