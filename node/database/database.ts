import pg from "pg";
import { codeOf, IndentureError, messageOf } from "../../runtime/errors.ts";

/** The pool, or one database transaction. Values always travel as parameters, never as SQL text. */
export interface Sql {
  query<Row extends object>(text: string, values?: readonly unknown[]): Promise<Row[]>;
}

const MAX_CONNECTIONS = 8;
const CONNECT_TIMEOUT_MS = 10_000;
/** SQLSTATE classes in which the server is at fault and the statement is not: connection, resources, shutdown. */
const SERVER_FAULT = /^(08|53|57)/;

/** Advisory locks. Each holds across every process on the database, until its transaction ends. */
const LOCKS = { migration: 1, notary: 2 } as const;
/** "INDN", which keeps our locks apart from other programs'. */
const LOCK_SPACE = 0x494e444e;

/** A pool of connections. Where the server cannot be used, a call throws `DATABASE_UNAVAILABLE`. */
export class Database implements Sql {
  readonly #pool: pg.Pool;

  constructor(connection: pg.ClientConfig) {
    this.#pool = new pg.Pool({
      application_name: "indenture",
      max: MAX_CONNECTIONS,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      keepAlive: true,
      ...connection,
    });
    // A broken connection fails its query and leaves the pool. Unheard, its event would end the process too.
    this.#pool.on("error", () => {}).on("connect", (client) => client.on("error", () => {}));
  }

  query<Row extends object>(text: string, values?: readonly unknown[]): Promise<Row[]> {
    return this.#withConnection((sql) => sql.query<Row>(text, values));
  }

  /** Commits if `work` succeeds, and otherwise leaves no trace. */
  transaction<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.#withConnection(async (sql) => {
      // Whatever the server's default, a statement that follows a lock must see what was committed before it.
      await sql.query("BEGIN ISOLATION LEVEL READ COMMITTED");
      const result = await work(sql);
      await sql.query("COMMIT");
      return result;
    });
  }

  close(): Promise<void> {
    return this.#pool.end();
  }

  async #withConnection<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    const client = await this.#pool.connect().catch(unavailable);
    try {
      const result = await work(sqlOver(client));
      client.release();
      return result;
    } catch (error) {
      // Closing the connection rolls back, in whatever state the failure left it.
      client.release(true);
      throw error;
    }
  }
}

export async function takeLock(sql: Sql, name: keyof typeof LOCKS): Promise<void> {
  await sql.query("SELECT pg_advisory_xact_lock($1, $2)", [LOCK_SPACE, LOCKS[name]]);
}

function sqlOver(client: pg.PoolClient): Sql {
  return {
    async query(text, values = []) {
      try {
        return (await client.query(text, [...values])).rows;
      } catch (error) {
        if (error instanceof pg.DatabaseError && !SERVER_FAULT.test(error.code ?? "")) throw error;
        return unavailable(error);
      }
    },
  };
}

function unavailable(cause: unknown): never {
  const reason = messageOf(cause) || codeOf(cause);
  throw new IndentureError("DATABASE_UNAVAILABLE", `The node cannot use its database: ${reason}.`, { cause });
}
