/** What the node needs of a PostgreSQL server. */
import { IndentureError, itemAt } from "../../runtime/errors.ts";
import type { Sql } from "./pool.ts";

/** The oldest that the tests pass on. Earlier ones no longer get fixes. */
export const OLDEST_MAJOR = 14;

/** Throws `DATABASE_UNSUPPORTED`. */
export async function checkServer(sql: Sql): Promise<void> {
  const rows = await sql.query<{ major: number; encoding: string }>(
    "SELECT current_setting('server_version_num')::integer / 10000 AS major, current_setting('server_encoding') AS encoding",
  );
  const { major, encoding } = itemAt(rows, 0);
  if (major < OLDEST_MAJOR)
    throw new IndentureError(
      "DATABASE_UNSUPPORTED",
      `The database's server is PostgreSQL ${major}, and the node needs ${OLDEST_MAJOR} or later. Upgrade it, or change database.url in node.yaml.`,
    );
  if (encoding !== "UTF8")
    throw new IndentureError(
      "DATABASE_UNSUPPORTED",
      `The database's encoding is ${encoding}. Create one with ENCODING 'UTF8'.`,
    );
}
