import pg from "pg";
import { codeOf, IndentureError, itemAt, messageOf } from "../../runtime/errors.ts";
import { asParameter } from "./binary-arrays.ts";
import { COMMIT_SETTINGS, SPELLING_SETTINGS } from "./session-settings.ts";

/** A pool, or one database transaction. Values always travel as parameters, never as SQL text. */
export interface Sql {
  query<Row extends object>(text: string, values?: readonly unknown[]): Promise<Row[]>;
}

const CONNECT_TIMEOUT_MS = 10_000;
const MAX_PREPARED = 1000;
/** SQLSTATE classes in which the server is at fault and the statement is not: connection, resources,
 * shutdown, a transaction left idle, and a primary that has become a standby. */
const SERVER_FAULT = /^(08|53|57|25P03|25006)/;
const CANCELLED = "57014";

/** Connections that are busy or idle, and callers waiting for one. */
export type PoolUsage = Readonly<Record<"busy" | "idle" | "waiting", number>>;

/** Connections that share their settings. */
export class Pool {
  readonly #pool: pg.Pool;
  readonly #settings: string;
  readonly #prepares: boolean;
  readonly #ready = new WeakSet<pg.PoolClient>();
  readonly #names = new Map<string, string>();

  constructor(connection: pg.PoolConfig, settings: string, prepares: boolean) {
    this.#settings = `${SPELLING_SETTINGS}; ${COMMIT_SETTINGS}; ${settings}`;
    this.#prepares = prepares;
    this.#pool = new pg.Pool({
      application_name: "indenture",
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
      // A statement is sent without waiting for the answers to those before it. They still run in order.
      pipeline: true,
      ...connection,
    });
    // A broken connection fails its query and leaves the pool. Unheard, its event would end the process too.
    this.#pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
  }

  /** Runs `work` on one connection, outside any transaction. */
  use<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.#borrow((client) => work(this.#sqlOn(client)));
  }

  /** Runs `work` in the transaction that `begin` opens. */
  within<T>(begin: string, work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.#borrow(async (client) => {
      const [, result] = await Promise.all([this.#run(client, begin), work(this.#sqlOn(client))]);
      // After a statement has failed, COMMIT rolls back, and says so only in its tag.
      if ((await this.#run(client, "COMMIT")).command !== "COMMIT")
        throw new Error("The database transaction was rolled back, because a statement in it had failed.");
      return result;
    });
  }

  get usage(): PoolUsage {
    const { totalCount, idleCount, waitingCount } = this.#pool;
    return { busy: totalCount - idleCount, idle: idleCount, waiting: waitingCount };
  }

  close(): Promise<void> {
    return this.#pool.end();
  }

  async #borrow<T>(work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
    const client = await this.#connect().catch(unavailable);
    try {
      if (!this.#ready.has(client)) await this.#run(client, this.#settings);
      this.#ready.add(client);
      const result = await work(client);
      client.release();
      return result;
    } catch (error) {
      // Closing the connection rolls back, in whatever state the failure left it.
      client.release(true);
      throw error;
    }
  }

  #sqlOn(client: pg.PoolClient): Sql {
    return { query: async (text, values) => (await this.#run(client, text, values)).rows };
  }

  /** The driver throws at once for a URL that it cannot use, such as one that names a missing certificate. */
  async #connect(): Promise<pg.PoolClient> {
    return await this.#pool.connect();
  }

  async #run(client: pg.PoolClient, text: string, values: readonly unknown[] = []): Promise<pg.QueryResult> {
    try {
      sendTogether(client);
      const name = values.length > 0 ? this.#nameOf(text) : undefined;
      // Text with several statements has a result for each.
      const results = [await client.query({ name, text, values: values.map(asParameter) })].flat();
      return itemAt(results, results.length - 1);
    } catch (error) {
      if (!(error instanceof pg.DatabaseError)) return unavailable(error);
      if (error.code === CANCELLED)
        throw new IndentureError("QUERY_TIMEOUT", "The query took too long. Ask for less, or narrow it.");
      if (SERVER_FAULT.test(error.code ?? "") && (this.#prepares || error.code !== "25006"))
        return unavailable(error);
      throw error;
    }
  }

  #nameOf(text: string): string | undefined {
    if (this.#prepares && this.#names.size < MAX_PREPARED && !this.#names.has(text))
      this.#names.set(text, `s${this.#names.size}`);
    return this.#names.get(text);
  }
}

/** Statements that are made in one tick leave in one write, and wake the server once. */
function sendTogether({ connection: { stream } }: pg.PoolClient): void {
  if (stream.writableCorked > 0) return;
  stream.cork();
  process.nextTick(() => stream.uncork());
}

function unavailable(cause: unknown): never {
  const reason = messageOf(cause) || codeOf(cause);
  throw new IndentureError("DATABASE_UNAVAILABLE", `The node cannot use its database: ${reason}.`, { cause });
}
