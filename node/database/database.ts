import type pg from "pg";
import { Pool, type PoolUsage, type Sql } from "./pool.ts";

export type { Sql };

const OWN_CONNECTIONS = 6;
const READ_CONNECTIONS = 7;
const APP_CONNECTIONS = 4;
const READ_TIMEOUT_MS = 30_000;

/** A paused replica must not keep its row locks, nor any replica wait long for a server that has silently gone. */
const IDLE_TIMEOUT = { idle_in_transaction_session_timeout: 5000 };
const SHARED_TIMEOUTS = { ...IDLE_TIMEOUT, query_timeout: 30_000 };

/** Advisory locks. Each holds across every process on the database, until its transaction ends. */
const LOCKS = { migration: 1, notary: 2, reader: 3 } as const;
/** "INDN", which keeps our locks apart from other programs'. */
const LOCK_SPACE = 0x494e444e;

/**
 * The node's own statements look rows up by key. Each is planned once, perhaps while its table is nearly empty, so
 * the planner is told to use indexes whatever it thinks of the table's size. A join with `unnest` should still be
 * written as `CROSS JOIN LATERAL (… LIMIT 1)` or `= ANY(…)`, which leaves it no choice.
 */
const OWN_SETTINGS =
  "SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off";
const READ_SETTINGS = `SET statement_timeout = ${READ_TIMEOUT_MS}; SET jit = off`;
const MIGRATION_SETTINGS = "SET statement_timeout = 0; SET lock_timeout = 0";

/** Pools of connections. Where the server cannot be used, a call throws `DATABASE_UNAVAILABLE`. */
export class Database implements Sql {
  /** How the node logs in. */
  readonly connection: pg.ClientConfig;
  readonly #isShared: boolean;
  readonly #own: Pool;
  readonly #reads: Pool;
  readonly #apps: Pool;

  /** `isShared` says that other replicas use the database too. */
  constructor(connection: pg.ClientConfig, { isShared = false } = {}) {
    this.connection = connection;
    this.#isShared = isShared;
    this.#own = new Pool(
      { max: OWN_CONNECTIONS, ...(isShared && SHARED_TIMEOUTS), ...connection },
      OWN_SETTINGS,
      true,
    );
    this.#reads = new Pool({ max: READ_CONNECTIONS, ...connection }, READ_SETTINGS, false);
    this.#apps = new Pool({ max: APP_CONNECTIONS, ...connection }, READ_SETTINGS, false);
  }

  /** One of the node's own statements. It is prepared, so its text must not vary. */
  query<Row extends object>(text: string, values?: readonly unknown[]): Promise<Row[]> {
    return this.#own.use((sql) => sql.query<Row>(text, values));
  }

  /** Commits if `work` succeeds, and otherwise leaves no trace. */
  transaction<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.#own.within("BEGIN", work);
  }

  /** A change of schema, in its turn. It may read whole tables, so it has no limit on time, nor on the planner. */
  async migration(work: (sql: Sql) => Promise<void>): Promise<void> {
    const pool = new Pool(
      { ...(this.#isShared && IDLE_TIMEOUT), ...this.connection },
      MIGRATION_SETTINGS,
      false,
    );
    try {
      await pool.within("BEGIN", async (sql) => {
        await takeLock(sql, "migration");
        await work(sql);
      });
    } finally {
      await pool.close();
    }
  }

  /** A user's queries, on one snapshot. They have connections of their own, and end with `QUERY_TIMEOUT`. */
  read<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.#reads.within("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", work);
  }

  /** A statement of an app's. Apps have connections of their own, so a slow one cannot hold up the ledger. */
  queryForApp<Row extends object>(text: string, values?: readonly unknown[]): Promise<Row[]> {
    return this.#apps.within("BEGIN", (sql) => sql.query<Row>(text, values));
  }

  get usage(): Readonly<Record<"own" | "reads", PoolUsage>> {
    return { own: this.#own.usage, reads: this.#reads.usage };
  }

  async close(): Promise<void> {
    await Promise.all([this.#own.close(), this.#reads.close(), this.#apps.close()]);
  }
}

export async function takeLock(sql: Sql, name: keyof typeof LOCKS): Promise<void> {
  await sql.query("SELECT pg_advisory_xact_lock($1, $2)", [LOCK_SPACE, LOCKS[name]]);
}
