import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import type { NotaryRefusal } from "../../runtime/ledger/notary-rules.ts";
import type { StateRef } from "../../runtime/ledger/state.ts";
import type { NotaryCommitPage, NotaryQuery, NotarySpend } from "../../sdk/client/methods/notary.ts";
import { type Commit, type Committer, guardedBy } from "../database/committer.ts";
import type { Database } from "../database/database.ts";
import { hashOfColumn, type RefRow, refColumns, refOfRow } from "../storage/columns.ts";
import { readPage } from "./audit-page.ts";
import type { NotaryRequest, UniquenessProvider } from "./provider.ts";
import { NotaryError, uniquenessGuard } from "./uniqueness.ts";

interface CommitRow {
  readonly requested_by: string;
  readonly committed_at: Date;
}

/** Keeps the record in the node's own database. Requests that arrive together share a database transaction. */
export class PostgresProvider implements UniquenessProvider {
  readonly #database: Database;
  readonly #committer: Committer;
  readonly #guard = uniquenessGuard();

  constructor(database: Database, committer: Committer) {
    this.#database = database;
    this.#committer = committer;
  }

  /** `alongside` is written in the same database transaction, unless the request is refused. */
  async commit(
    request: NotaryRequest,
    alongside: Commit = { writes: [] },
  ): Promise<NotaryRefusal | undefined> {
    try {
      await this.#committer.commit({ ...alongside, guard: guardedBy(this.#guard, request) });
      return undefined;
    } catch (error) {
      if (error instanceof NotaryError) return error.refusal;
      throw error;
    }
  }

  async isCommitted(id: Hash): Promise<boolean> {
    const rows = await this.#database.query("SELECT 1 FROM notary_commits WHERE transaction_id = $1", [
      hashBytes(id),
    ]);
    return rows.length > 0;
  }

  async spendsOf(refs: readonly StateRef[]): Promise<NotarySpend[]> {
    const rows = await this.#database.query<RefRow & CommitRow & { consumed_by: Buffer }>(
      `SELECT wanted.transaction_id, wanted.output_index, found.*
       FROM unnest($1::bytea[], $2::integer[]) WITH ORDINALITY AS wanted (transaction_id, output_index, place)
       CROSS JOIN LATERAL (
         SELECT consumed_by, requested_by, committed_at
         FROM notary_spends AS spend JOIN notary_commits ON notary_commits.transaction_id = consumed_by
         WHERE spend.transaction_id = wanted.transaction_id AND spend.output_index = wanted.output_index LIMIT 1
       ) AS found
       ORDER BY place`,
      refColumns(refs),
    );
    return rows.map((row) => ({ ref: refOfRow(row), ...commitOf(row.consumed_by, row) }));
  }

  async commits(query: NotaryQuery): Promise<NotaryCommitPage> {
    const { rows, next } = await readPage<CommitRow & { transaction_id: Buffer }>(
      this.#database,
      "notary_commits",
      query,
    );
    return { commits: rows.map((row) => commitOf(row.transaction_id, row)), next };
  }
}

function commitOf(id: Buffer, row: CommitRow): Omit<NotarySpend, "ref"> {
  return {
    transactionId: hashOfColumn(id),
    requestedBy: row.requested_by,
    time: row.committed_at.toISOString(),
  };
}
