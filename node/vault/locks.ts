import { IndentureError } from "../../runtime/errors.ts";
import type { StateRef } from "../../runtime/ledger/state.ts";
import { type Committer, Stage, type Write, type Writer, writeOf } from "../database/committer.ts";
import type { Database } from "../database/database.ts";
import { lockHead } from "../storage/ledger-head.ts";
import { IS_FREE, NO_FLUSH, UNLOCK } from "./lock-sql.ts";

/** The most refs in one call. */
export const MAX_LOCK_REFS = 1000;

const NAMED_REFS = 20;

/** Soft locks keep the node's own spenders apart. They bind nobody else: only the notary prevents a double spend. */
export class Locks {
  readonly #database: Database;
  readonly #committer: Committer;
  readonly #listeners = new Set<() => void>();
  readonly #writer: Writer<{ lockId: string; refs: readonly StateRef[] | undefined }> = {
    stage: Stage.vault,
    write: async (sql, items) => {
      await lockHead(sql);
      const freed = await sql.query(
        `UPDATE vault_states SET ${UNLOCK}
         WHERE lock_id = ANY($1::text[]) AND (lock_id = ANY($2::text[]) OR state_ref || ' ' || lock_id = ANY($3::text[]))
         RETURNING 1`,
        [
          items.map(({ lockId }) => lockId),
          items.flatMap(({ lockId, refs }) => (refs === undefined ? [lockId] : [])),
          items.flatMap(({ lockId, refs = [] }) => refs.map((ref) => `${ref} ${lockId}`)),
        ],
      );
      if (freed.length > 0) for (const listener of this.#listeners) sql.afterCommit(listener);
    },
  };

  constructor(database: Database, committer: Committer) {
    this.#database = database;
    this.#committer = committer;
  }

  /** Locks all of the states or none. Throws `STATES_LOCKED` or `STATES_UNAVAILABLE`, which name the states. */
  async reserve(
    lockId: string,
    refs: readonly StateRef[],
    { expiresAt }: { expiresAt?: Date } = {},
  ): Promise<void> {
    if (refs.length > MAX_LOCK_REFS)
      throw new IndentureError("REQUEST_INVALID", `At most ${MAX_LOCK_REFS} states can be locked at once.`);
    if (refs.length === 0) return;
    const refusal = await this.#database.transaction(async (sql) => {
      await sql.query(NO_FLUSH);
      await lockHead(sql);
      const rows = await sql.query<{ ref: StateRef; open: boolean }>(
        `SELECT state_ref AS ref, ${IS_FREE} OR lock_id = $2 AS open FROM vault_states
         WHERE state_ref = ANY($1::text[]) AND consumed_by IS NULL FOR UPDATE`,
        [refs, lockId],
      );
      const open = new Map(rows.map((row) => [row.ref, row.open]));
      const absent = refs.filter((ref) => !open.has(ref));
      if (absent.length > 0) return refuse("STATES_UNAVAILABLE", "are consumed, or not in the vault", absent);
      const taken = refs.filter((ref) => !open.get(ref));
      if (taken.length > 0) return refuse("STATES_LOCKED", "are held by another lock", taken);
      await sql.query(
        "UPDATE vault_states SET lock_id = $2, locked_at = now(), lock_expires_at = $3 WHERE state_ref = ANY($1::text[])",
        [refs, lockId, expiresAt ?? null],
      );
      return undefined;
    });
    if (refusal !== undefined) throw refusal;
  }

  /** Frees what the lock holds: all of it, or only `refs`. */
  release(lockId: string, refs?: readonly StateRef[]): Promise<void> {
    return this.#committer.commit({ writes: [this.releaseWrite(lockId, refs)] });
  }

  /** `release`, as part of a commit. */
  releaseWrite(lockId: string, refs?: readonly StateRef[]): Write {
    return writeOf(this.#writer, { lockId, refs });
  }

  /** Tells of each commit by this process that freed a state. */
  onReleased(listener: () => void): void {
    this.#listeners.add(listener);
  }
}

function refuse(code: string, problem: string, refs: readonly StateRef[]): IndentureError {
  const more = refs.length > NAMED_REFS ? ` and ${refs.length - NAMED_REFS} more` : "";
  const named = refs.slice(0, NAMED_REFS).join(", ");
  return new IndentureError(code, `Nothing was locked, because these states ${problem}: ${named}${more}.`);
}
