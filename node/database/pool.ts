import pg from "pg";
import { codeOf } from "../../runtime/errors.ts";
import { unavailable } from "./faults.ts";
import type { Outage } from "./outage.ts";
import type { ServerLink } from "./server-link.ts";
import { type Purpose, Session } from "./session.ts";

/** A pool, or one database transaction. Values always travel as parameters, never as SQL text. */
export interface Sql {
  query<Row extends object>(text: string, values?: readonly unknown[]): Promise<Row[]>;
}

const CONNECT_TIMEOUT_MS = 10_000;
const IN_FAILED_TRANSACTION = "25P02";

/** Connections that are busy or idle, and callers waiting for one. */
export type PoolUsage = Readonly<Record<"busy" | "idle" | "waiting", number>>;

export interface PoolOptions extends Purpose {
  readonly size: number;
  /** Other processes commit too. This one never hears of their doubts, so each of its reads ends with a barrier. */
  readonly isShared: boolean;
}

/** Connections that share their settings. A result is given only once all that it rests on would survive a failover. */
export class Pool {
  readonly #pool: pg.Pool;
  readonly #link: ServerLink;
  readonly #options: PoolOptions;
  readonly #sessions = new WeakMap<pg.PoolClient, Session>();
  #outage: Outage | undefined;
  /** A node that is stopping does not wait again for a database that has failed it. */
  #lastStraw: unknown;

  constructor(link: ServerLink, options: PoolOptions) {
    this.#link = link;
    this.#options = options;
    this.#pool = new pg.Pool({
      application_name: "indenture",
      max: options.size,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
      // A statement is sent without waiting for the answers to those before it. They still run in order.
      pipeline: true,
      ...link.config,
    });
    // A broken connection fails its query and leaves the pool. Unheard, its event would end the process too.
    this.#pool.on("error", () => {}).on("connect", (client) => this.#sessionOf(client));
  }

  /** One statement, outside any transaction. */
  query<Row extends object>(text: string, values?: readonly unknown[]): Promise<Row[]> {
    return this.#borrow(async (session) => {
      const { isShared } = this.#options;
      const [{ rows }] = await Promise.all([session.run(text, values), isShared && session.barrier()]);
      if (!isShared && session.isInDoubt) await session.settle();
      return rows;
    });
  }

  /** Runs `work` in the transaction that `begin` opens. */
  within<T>(begin: string, work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.#borrow(async (session) => {
      const sql: Sql = { query: async (text, values) => (await session.run(text, values)).rows };
      const [, result] = await Promise.all([session.run(begin), work(sql)]);
      // A transaction that finds its work done writes nothing, and its commit would not wait by itself.
      const waits = !this.#options.isReadOnly || this.#options.isShared;
      const [, { command }] = await Promise.all([
        waits && session.barrier().catch(unlessAlreadyFailed),
        session.run("COMMIT"),
      ]);
      // After a statement has failed, COMMIT rolls back, and says so only in its tag.
      if (command !== "COMMIT")
        throw new Error("The database transaction was rolled back, because a statement in it had failed.");
      if (!waits && session.isInDoubt) await session.settle();
      return result;
    });
  }

  reportTo(outage: Outage): void {
    this.#outage = outage;
  }

  get usage(): PoolUsage {
    const { totalCount, idleCount, waitingCount } = this.#pool;
    return { busy: totalCount - idleCount, idle: idleCount, waiting: waitingCount };
  }

  close(): Promise<void> {
    return this.#pool.end();
  }

  async #borrow<T>(work: (session: Session) => Promise<T>): Promise<T> {
    if (this.#lastStraw !== undefined) throw this.#lastStraw;
    let client: pg.PoolClient | undefined;
    try {
      client = await this.#connect();
      const session = this.#sessionOf(client);
      const result = await session.use(() => work(session));
      client.release();
      this.#outage?.succeeded(client);
      return result;
    } catch (error) {
      // Closing the connection rolls back, in whatever state the failure left it.
      client?.release(true);
      if (this.#link.isStopping && codeOf(error) === "DATABASE_UNAVAILABLE") this.#lastStraw = error;
      this.#outage?.failed(client, error);
      throw error;
    }
  }

  /** The driver throws at once for a URL that it cannot use, such as one that names a missing certificate. */
  async #connect(): Promise<pg.PoolClient> {
    try {
      return await this.#pool.connect();
    } catch (error) {
      throw unavailable(error);
    }
  }

  #sessionOf(client: pg.PoolClient): Session {
    let session = this.#sessions.get(client);
    if (session === undefined) {
      session = new Session(client, this.#link, this.#options, (why) => this.#outage?.stalled(client, why));
      this.#sessions.set(client, session);
    }
    return session;
  }
}

function unlessAlreadyFailed(error: unknown): void {
  if (codeOf(error) !== IN_FAILED_TRANSACTION) throw error;
}
