import type pg from "pg";
import type { Troubles } from "../monitoring/troubles.ts";
import { Outage } from "./outage.ts";
import { Pool, type PoolUsage, type Sql } from "./pool.ts";
import { ServerLink } from "./server-link.ts";
import type { Purpose } from "./session.ts";
import { abandonmentSettings } from "./session-settings.ts";

export type { Sql };

const OWN_CONNECTIONS = 6;
const READ_CONNECTIONS = 7;
const APP_CONNECTIONS = 4;
const READ_TIMEOUT_MS = 30_000;

/** How long a transaction may be left idle. A paused replica must not keep its locks from the others. */
const IDLE_MS = { shared: 5000, alone: 30_000 };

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

export interface DatabaseOptions {
  /** Other replicas use the database too. */
  readonly isShared?: boolean;
  /** How long an answer may be overdue before the server is asked about it. */
  readonly quietMs?: number;
}

/**
 * Pools of connections. What a call gives has reached the synchronous standby, if there is one. Where the server cannot
 * be used, a call throws `DATABASE_UNAVAILABLE`.
 */
export class Database implements Sql {
  /** How the node logs in. */
  readonly connection: pg.ClientConfig;
  readonly #link: ServerLink;
  readonly #isShared: boolean;
  readonly #own: Pool;
  readonly #reads: Pool;
  readonly #apps: Pool;

  constructor(connection: pg.ClientConfig, { isShared = false, quietMs }: DatabaseOptions = {}) {
    this.connection = connection;
    this.#link = new ServerLink(connection, quietMs);
    this.#isShared = isShared;
    this.#own = this.#pool(OWN_CONNECTIONS, { settings: OWN_SETTINGS, prepares: true });
    this.#reads = this.#pool(READ_CONNECTIONS, { settings: READ_SETTINGS, isTimed: true, isReadOnly: true });
    this.#apps = this.#pool(APP_CONNECTIONS, { settings: READ_SETTINGS, isTimed: true });
  }

  /** One of the node's own statements. It is prepared, so its text must not vary. */
  query<Row extends object>(text: string, values?: readonly unknown[]): Promise<Row[]> {
    return this.#own.query<Row>(text, values);
  }

  /** Commits if `work` succeeds, and otherwise leaves no trace. */
  transaction<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.#own.within("BEGIN", work);
  }

  /** A change of schema, in its turn. It may read whole tables, so it has no limit on time, nor on the planner. */
  async migration(work: (sql: Sql) => Promise<void>): Promise<void> {
    const pool = this.#pool(1, { settings: "", isPatient: true });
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

  /** Raises `DATABASE_UNAVAILABLE` while the node's own statements fail or are held up. */
  reportTo(troubles: Troubles): void {
    this.#own.reportTo(new Outage(troubles));
  }

  /** From now on, a statement that is held up soon fails, and so at once do those after it. */
  beginStopping(): void {
    this.#link.beginStopping();
  }

  async close(): Promise<void> {
    this.beginStopping();
    await Promise.all([this.#own.close(), this.#reads.close(), this.#apps.close()]);
  }

  #pool(size: number, purpose: Purpose): Pool {
    const isShared = this.#isShared;
    const idleMs = isShared && !purpose.isReadOnly ? IDLE_MS.shared : IDLE_MS.alone;
    const settings = `${abandonmentSettings(idleMs)}; ${purpose.settings}`;
    return new Pool(this.#link, { ...purpose, settings, size, isShared });
  }
}

export async function takeLock(sql: Sql, name: keyof typeof LOCKS): Promise<void> {
  await sql.query("SELECT pg_advisory_xact_lock($1, $2)", [LOCK_SPACE, LOCKS[name]]);
}
