import { setTimeout as sleep } from "node:timers/promises";
import { type Hash, hashBytes, sha256 } from "../../runtime/crypto/hash.ts";
import { IndentureError, itemAt, messageOf } from "../../runtime/errors.ts";
import { decodeTransaction, outputsOf, type Transaction } from "../../runtime/ledger/transaction.ts";
import { type CommitSql, commitNow } from "../database/committer.ts";
import type { Database } from "../database/database.ts";
import { slicesOf } from "../database/slices.ts";
import type { Troubles } from "../monitoring/troubles.ts";
import type { Catalog } from "../storage/catalog.ts";
import { advanceHead, lockHead, readHead } from "../storage/ledger-head.ts";
import { transactionsAfter } from "../storage/transactions.ts";
import { readRules } from "../trust/rules.ts";
import type { Trust } from "../trust/trust.ts";
import type { CodedState } from "../vault/vault-entry.ts";
import { trustStates } from "../vault/write-states.ts";
import { assess } from "./assessment.ts";
import type { Recorder } from "./recorder.ts";

interface Parts {
  readonly database: Database;
  readonly catalog: Catalog;
  readonly trust: Trust;
  readonly recorder: Recorder;
  readonly troubles: Troubles;
  /** Those that the process started with. It raises the trust version when it takes up others. */
  readonly parameters: Hash;
  /** Whether other replicas use the database. One may have recorded under older parameters since the last pass. */
  readonly isShared: boolean;
}

const TROUBLE = "TRUST_NOT_APPLIED";
/** How long a start waits for a pass, which then goes on in the background. */
const START_WAIT_MS = 500;
const RETRY_MS = 5000;
/** Other writes wait while this many become trusted. */
const LOCKED_TRANSACTIONS = 32;

/**
 * Trusts every stored transaction that the policy now allows. A transaction's position is after its dependencies',
 * so one pass is enough, and it takes in what is recorded meanwhile. A pass notes how far it has come and under what
 * trust, so none is repeated.
 */
export class TrustMender {
  readonly #parts: Parts;
  readonly #closing = new AbortController();
  readonly #passes = new Set<Promise<void>>();
  #isStarting = true;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Resolves when the pass has ended, except that it never holds up the node's start for long. */
  async mend(): Promise<void> {
    const pass = this.#isStarting ? this.#passUntilDone() : this.#pass();
    this.#passes.add(pass);
    const ended = pass.finally(() => this.#passes.delete(pass));
    await (this.#isStarting ? Promise.race([ended, sleep(START_WAIT_MS, undefined, { ref: false })]) : ended);
  }

  /** From now on, `mend` waits for its pass. */
  started(): void {
    this.#isStarting = false;
  }

  /** Stops after the current batch. The next start goes on from there. */
  async close(): Promise<void> {
    this.#closing.abort(
      new IndentureError("NODE_STOPPING", "The node is stopping. It goes on when it starts again."),
    );
    await Promise.allSettled(this.#passes);
  }

  async #passUntilDone(): Promise<void> {
    const { troubles } = this.#parts;
    const { signal } = this.#closing;
    while (!signal.aborted) {
      try {
        await this.#pass();
        return troubles.clear(TROUBLE);
      } catch (error) {
        if (signal.aborted) return;
        const message = `Stored transactions have yet to be held against what is trusted now. The node keeps trying: ${messageOf(error)}`;
        troubles.raise({ code: TROUBLE, message }, error);
        await sleep(RETRY_MS, undefined, { signal }).catch(() => undefined);
      }
    }
  }

  async #pass(): Promise<void> {
    const { database, parameters, isShared } = this.#parts;
    // The version tells a rule that was removed and added again from one that stayed.
    const { trustVersion } = await readHead(database);
    const grounds = hashBytes(sha256(JSON.stringify([trustVersion, parameters, await readRules(database)])));
    const [last] = await database.query<{ position: number; isFinished: boolean }>(
      'SELECT position::float8, is_finished AS "isFinished" FROM indenture_trust_pass WHERE grounds = $1',
      [grounds],
    );
    if (last?.isFinished && !isShared) return;
    for (let position = last?.position ?? 0, isFinished = false; !isFinished; ) {
      this.#closing.signal.throwIfAborted();
      const rows = await transactionsAfter(database, position, "untrusted");
      await this.#mendAmong(rows.map(({ blob }) => decodeTransaction(blob)));
      position = rows.at(-1)?.position ?? position;
      isFinished = rows.length === 0;
      await database.query(
        `INSERT INTO indenture_trust_pass (grounds, position, is_finished) VALUES ($1, $2, $3) ON CONFLICT (only_row)
         DO UPDATE SET grounds = excluded.grounds, position = excluded.position, is_finished = excluded.is_finished`,
        [grounds, position, isFinished],
      );
    }
  }

  /** Those that stay untrusted are passed over with no lock, so they hold up no other write. */
  async #mendAmong(transactions: readonly Transaction[]): Promise<void> {
    if (transactions.length === 0) return;
    const { database, catalog, trust } = this.#parts;
    const assessments = await assess(database, transactions, await trust.policy(), catalog, {
      revising: true,
    });
    const allowed = transactions.filter((_, index) => itemAt(assessments, index).trusted);
    for (const slice of slicesOf(allowed, LOCKED_TRANSACTIONS, () => 1))
      await commitNow(database, (sql) => trustTransactions(sql, slice, this.#parts));
  }
}

/** Assesses them again under the lock, since a rule may have been removed, or another pass may have come first. */
async function trustTransactions(
  sql: CommitSql,
  transactions: readonly Transaction[],
  { catalog, trust, recorder }: Parts,
): Promise<void> {
  const head = await lockHead(sql);
  const assessments = await assess(sql, transactions, await trust.policyAt(sql, head.trustVersion), catalog, {
    revising: true,
  });
  const mended: CodedState[] = [];
  for (const [index, transaction] of transactions.entries()) {
    const { trusted, code } = itemAt(assessments, index);
    if (!trusted) continue;
    const changed = await sql.query(
      "UPDATE transactions SET trusted = true WHERE id = $1 AND NOT trusted RETURNING 1",
      [hashBytes(transaction.id)],
    );
    if (changed.length === 0) continue;
    const outputs = outputsOf(transaction).map((output, at) => ({ ...output, code: itemAt(code, at) }));
    const { position } = await advanceHead(sql, 1);
    const held = await trustStates(
      sql,
      outputs.map(({ ref }) => ref),
      position + 1,
    );
    for (const output of outputs) if (held.has(output.ref)) mended.push(output);
  }
  await recorder.announce(sql, mended, head);
}
