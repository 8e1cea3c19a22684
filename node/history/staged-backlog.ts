import { randomUUID } from "node:crypto";
import { asBuffer } from "../../runtime/codec/bytes.ts";
import { hashBytes } from "../../runtime/crypto/hash.ts";
import { itemAt } from "../../runtime/errors.ts";
import type { Sql } from "../database/database.ts";
import { hashOfColumn } from "../storage/columns.ts";
import { readOutline } from "../storage/outline.ts";
import type { Backlog } from "./backlog.ts";
import { PIECES } from "./limits.ts";
import type { Ancestor, Ordered } from "./order.ts";
import type { Wanted } from "./tickets.ts";

/** Far longer than the largest fetch takes. Another process may be using newer rows. */
const ABANDONED_AFTER = "6 hours";

/** Deletes what fetches left behind when their process died. */
export async function sweepStaging(sql: Sql): Promise<void> {
  await sql.query(
    `DELETE FROM history_staging WHERE fetch_id = ANY(ARRAY(
       SELECT fetch_id FROM history_staging GROUP BY fetch_id HAVING max(staged_at) < now() - $1::interval
     ))`,
    [ABANDONED_AFTER],
  );
}

/**
 * The backlog of a long history, in a table. Rows are read back latest first, which is nearly parents first. One that
 * comes too early is set aside until the ancestor that it waits for has been taken, so no pass is ever repeated.
 */
export class StagedBacklog implements Backlog {
  readonly #sql: Sql;
  readonly #id = randomUUID();
  #lastNumber = 0;
  fetchedCount = 0;
  namedCount = 0;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async add(fetched: readonly Ancestor[], wanted: readonly Wanted[]): Promise<void> {
    // A row that is inserted, and not updated, has no `xmax`.
    const rows = await this.#sql.query<{ named: number; fetched: number }>(
      `WITH changed AS (
         INSERT INTO history_staging AS staged (fetch_id, id, number, blob, ticket)
         SELECT $1, id, $2 + place, blob, ticket
         FROM unnest($3::bytea[], $4::bytea[], $5::bytea[]) WITH ORDINALITY AS given (id, blob, ticket, place)
         ON CONFLICT (fetch_id, id) DO UPDATE SET blob = excluded.blob, number = excluded.number
         WHERE staged.blob IS NULL AND excluded.blob IS NOT NULL
         RETURNING xmax = 0 AS is_new, blob IS NOT NULL AS is_fetched
       )
       SELECT count(*) FILTER (WHERE is_new)::integer AS named, count(*) FILTER (WHERE is_fetched)::integer AS fetched
       FROM changed`,
      [
        this.#id,
        this.#lastNumber,
        [...fetched, ...wanted].map(({ id }) => hashBytes(id)),
        fetched.map(({ blob }) => asBuffer(blob)),
        [...fetched.map(() => null), ...wanted.map(({ ticket }) => asBuffer(ticket))],
      ],
    );
    this.#lastNumber += fetched.length + wanted.length;
    this.namedCount += itemAt(rows, 0).named;
    this.fetchedCount += itemAt(rows, 0).fetched;
  }

  async nextWanted(): Promise<readonly Wanted[]> {
    const rows = await this.#sql.query<{ id: Buffer; ticket: Buffer }>(
      "SELECT id, ticket FROM history_staging WHERE fetch_id = $1 AND blob IS NULL ORDER BY number LIMIT $2",
      [this.#id, PIECES.asked],
    );
    return rows.map(({ id, ticket }) => ({ id: hashOfColumn(id), ticket }));
  }

  /** One run's worth of the fetched transactions that are not set aside. Follow it with `settle`. */
  async nextPage(): Promise<Ancestor[]> {
    const rows = await this.#sql.query<{ id: Buffer; blob: Buffer }>(
      `SELECT id, blob FROM (
         SELECT id, blob, sum(length(blob)) OVER (ORDER BY number DESC) - length(blob) AS bytes_before
         FROM (
           SELECT number, id, blob FROM history_staging WHERE fetch_id = $1 AND blob IS NOT NULL AND waits_for IS NULL
           ORDER BY number DESC LIMIT $2
         ) AS page
       ) AS measured WHERE bytes_before < $3`,
      [this.#id, PIECES.runTransactions, PIECES.runBytes],
    );
    return rows.map(({ id, blob }) => ({
      id: hashOfColumn(id),
      blob,
      parents: readOutline(blob).needs.transactions,
    }));
  }

  /** Drops the ready ones, and frees those that waited for them. The blocked ones are set aside. */
  async settle({ ready, blocked }: Ordered): Promise<void> {
    const taken = ready.map(({ id }) => hashBytes(id));
    await this.#sql.query(
      `WITH dropped AS (DELETE FROM history_staging WHERE fetch_id = $1 AND id = ANY($2::bytea[])),
       freed AS (UPDATE history_staging SET waits_for = NULL WHERE fetch_id = $1 AND waits_for = ANY($2::bytea[]))
       UPDATE history_staging SET waits_for = ($4::bytea[])[array_position($3::bytea[], id)]
       WHERE fetch_id = $1 AND id = ANY($3::bytea[])`,
      [this.#id, taken, [...blocked.keys()].map(hashBytes), [...blocked.values()].map(hashBytes)],
    );
  }

  /** Deletes whatever is left. */
  async discard(): Promise<void> {
    await this.#sql.query("DELETE FROM history_staging WHERE fetch_id = $1", [this.#id]);
  }
}
