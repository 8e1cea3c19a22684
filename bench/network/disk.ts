import { join } from "node:path";
import { Database } from "../../node/database/database.ts";
import { DATABASE_USER, preparePassword } from "../../node/database/embedded/data-folder.ts";
import { LAYOUT } from "../../node/folder/layout.ts";
import { itemAt } from "../../runtime/errors.ts";

/** What a node's embedded database takes on disk for each transaction that it holds, indexes and dead rows included. */
export async function bytesPerTransaction(nodeFolder: string): Promise<number> {
  const host = join(nodeFolder, LAYOUT.database);
  const database = new Database({
    host,
    user: DATABASE_USER,
    password: preparePassword(host),
    database: "postgres",
  });
  try {
    const rows = await database.query<{ bytes: number }>(
      `SELECT sum(pg_total_relation_size(relid))::float8 / (SELECT count(*) FROM transactions) AS bytes
       FROM pg_stat_user_tables WHERE relname NOT LIKE 'pgbench%'`,
    );
    return itemAt(rows, 0).bytes;
  } finally {
    await database.close();
  }
}
