import pg from "pg";
import { codeOf, IndentureError, messageOf } from "../../runtime/errors.ts";
import { asParameter } from "./binary-arrays.ts";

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
    this.#settings = settings;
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

  async use<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    const client = await this.#pool.connect().catch(unavailable);
    const sql: Sql = { query: (text, values = []) => this.#run(client, text, values) };
    try {
      if (!this.#ready.has(client)) await sql.query(this.#settings);
      this.#ready.add(client);
      const result = await work(sql);
      client.release();
      return result;
    } catch (error) {
      // Closing the connection rolls back, in whatever state the failure left it.
      client.release(true);
      throw error;
    }
  }

  /** Runs `work` in the transaction that `begin` opens. */
  within<T>(begin: string, work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.use(async (sql) => {
      const [, result] = await Promise.all([sql.query(begin), work(sql)]);
      await sql.query("COMMIT");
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

  async #run<Row>(client: pg.PoolClient, text: string, values: readonly unknown[]): Promise<Row[]> {
    try {
      sendTogether(client);
      const name = values.length > 0 ? this.#nameOf(text) : undefined;
      return (await client.query({ name, text, values: values.map(asParameter) })).rows;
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
