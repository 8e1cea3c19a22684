import pg from "pg";
import { parseIntoClientConfig } from "pg-connection-string";
import { IndentureError, messageOf } from "../../../runtime/errors.ts";
import type { SqlResult } from "../../../sdk/client/methods/sql.ts";
import { withBriefConnection } from "../brief-connection.ts";
import type { Database } from "../database.ts";
import { isServerFault, unavailable } from "../faults.ts";
import { abandonmentSettings, NO_TIME_LIMITS } from "../session-settings.ts";
import { checkRole, type Login, placeOf, provideRole, readerLogin } from "./role.ts";
import { runStatement } from "./statement.ts";

const MAX_RUNNING = 4;
const TIMEOUT_MS = 10_000;
/** For logging in and checking the role. */
const SET_UP_MS = 5000;

/**
 * Runs users' SQL. Each query logs in afresh as the reader's role: a statement could undo `SET ROLE`, and leave
 * settings or locks on a connection that was used again.
 */
export class SqlReader {
  readonly #database: Database;
  readonly #login: Login;
  readonly #readerUrl: string | undefined;
  #running = 0;

  constructor(database: Database, secret: Uint8Array, readerUrl: string | undefined) {
    this.#database = database;
    this.#login = readerLogin(secret);
    this.#readerUrl = readerUrl;
  }

  /** Throws `SQL_INVALID`, `SQL_DENIED`, `SQL_UNAVAILABLE`, `QUERY_TIMEOUT` or `NODE_BUSY`. */
  async query(sql: string, timeoutMs = TIMEOUT_MS): Promise<SqlResult> {
    if (this.#running >= MAX_RUNNING)
      throw new IndentureError(
        "NODE_BUSY",
        `The node is running ${MAX_RUNNING} SQL queries. Try again shortly.`,
      );
    this.#running++;
    try {
      return await this.#run(sql, timeoutMs);
    } finally {
      this.#running--;
    }
  }

  async #run(sql: string, timeoutMs: number): Promise<SqlResult> {
    const { database, schema } = await placeOf(this.#database);
    const config = { ...(await this.#connection(database)), application_name: "indenture sql" };
    let isLoggedIn = false;
    try {
      return await withBriefConnection(config, SET_UP_MS + timeoutMs, async (client) => {
        isLoggedIn = true;
        await client.query(`${NO_TIME_LIMITS}; ${abandonmentSettings(TIMEOUT_MS)}`);
        await checkRole(client, schema);
        await client.query(`SET search_path = ${pg.escapeIdentifier(schema)}`);
        return runStatement(client, sql, timeoutMs);
      });
    } catch (cause) {
      if (!isLoggedIn) throw cannotLogIn(cause);
      throw cause instanceof IndentureError || !isServerFault(cause) ? cause : unavailable(cause);
    }
  }

  async #connection(database: string): Promise<pg.ClientConfig> {
    if (this.#readerUrl !== undefined) return { connectionString: this.#readerUrl };
    await provideRole(this.#database, this.#login);
    // A URL's login would win over one given beside it.
    const { connectionString, ...own } = this.#database.connection;
    return {
      ...own,
      ...(connectionString && parseIntoClientConfig(connectionString)),
      database,
      ...this.#login,
    };
  }
}

function cannotLogIn(cause: unknown): IndentureError {
  return new IndentureError(
    "SQL_UNAVAILABLE",
    `The role for SQL cannot log in: ${messageOf(cause)}. Check database.readerUrl in node.yaml.`,
    { cause },
  );
}
