import pg from "pg";
import { IndentureError } from "../../../runtime/errors.ts";
import { MIB } from "../../../runtime/profile/limits.ts";
import type { SqlResult, SqlValue } from "../../../sdk/client/methods/sql.ts";
import { CANCELLED, READ_ONLY } from "../faults.ts";
import { SPELLING_SETTINGS } from "../session-settings.ts";

const MAX_ROWS = 10_000;
/** As they arrive from the server. */
const MAX_BYTES = 8 * MIB;
const MAX_MESSAGE_LENGTH = 500;
const DENIED = ["42501", READ_ONLY];
/** An operator or a shutdown has ended the session. */
const ENDED = "57P";

const { BOOL, INT2, INT4 } = pg.types.builtins;
/** Any other type stays as PostgreSQL wrote it, so no digit is lost. */
const TYPES = {
  getTypeParser(type: number): (text: string) => SqlValue {
    if (type === BOOL) return (text) => text === "t";
    return type === INT2 || type === INT4 ? Number : String;
  },
};

/** Runs a user's query in a transaction that is never committed. The connection is of no use afterwards. */
export async function runStatement(client: pg.Client, sql: string, timeoutMs: number): Promise<SqlResult> {
  await client.query(
    `BEGIN READ ONLY; SET statement_timeout = ${timeoutMs}; SET jit = off; ${SPELLING_SETTINGS}`,
  );
  const { stream } = client.connection;
  let receivedBytes = 0;
  // The driver holds a row until all of it has come, and one row can be a gigabyte.
  stream.on("data", (chunk: Buffer) => {
    receivedBytes += chunk.length;
    if (receivedBytes > MAX_BYTES) stream.destroy();
  });
  let late = false;
  const deadline = setTimeout(() => {
    late = true;
    stream.destroy();
  }, timeoutMs);
  let columns: string[] = [];
  const rows: SqlValue[][] = [];
  try {
    // A cursor takes only a query, and the extended protocol takes only one statement.
    const declare = { text: `DECLARE answer NO SCROLL CURSOR FOR ${sql}`, queryMode: "extended" };
    await client.query(declare);
    columns = (await client.query("FETCH 0 FROM answer")).fields.map(({ name }) => name);
    await fetchRows(client, (row) => rows.push(row));
  } catch (error) {
    if (late || (error instanceof pg.DatabaseError && error.code === CANCELLED))
      throw new IndentureError(
        "QUERY_TIMEOUT",
        `The query took over ${timeoutMs} ms. Ask for less, or narrow it.`,
      );
    if (error instanceof pg.DatabaseError && !error.code?.startsWith(ENDED)) throw refusalOf(error);
    if (receivedBytes <= MAX_BYTES)
      throw new IndentureError("DATABASE_UNAVAILABLE", "The connection for SQL was lost.", { cause: error });
    return { columns, rows: rows.slice(0, MAX_ROWS), truncated: true };
  } finally {
    clearTimeout(deadline);
  }
  return { columns, rows: rows.slice(0, MAX_ROWS), truncated: rows.length > MAX_ROWS };
}

/** All in one statement, whose timeout is running before the query could change the setting. */
function fetchRows(client: pg.Client, onRow: (row: SqlValue[]) => void): Promise<unknown> {
  const config = { text: `FETCH ${MAX_ROWS + 1} FROM answer`, rowMode: "array", types: TYPES };
  return new Promise((resolve, reject) => {
    client.query(new pg.Query<SqlValue[]>(config)).on("row", onRow).on("error", reject).on("end", resolve);
  });
}

function refusalOf({ code = "", message }: pg.DatabaseError): IndentureError {
  const reason = message.slice(0, MAX_MESSAGE_LENGTH);
  return DENIED.includes(code)
    ? new IndentureError(
        "SQL_DENIED",
        `The database refused: ${reason}. SQL can only read the ledger's tables.`,
      )
    : new IndentureError(
        "SQL_INVALID",
        `The query failed: ${reason}. Send one SELECT, VALUES or TABLE statement.`,
      );
}
