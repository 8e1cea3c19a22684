import { type PublicKey, parseKey, shortKey } from "../../runtime/crypto/keys.ts";
import { IndentureError, itemAt } from "../../runtime/errors.ts";
import type { Sql } from "../database/database.ts";

/** Marks a new database as this node's, and refuses one that is another node's. */
export async function claimDatabase(sql: Sql, key: PublicKey): Promise<void> {
  await sql.query("INSERT INTO node_identity (key) VALUES ($1) ON CONFLICT DO NOTHING", [key]);
  const owner = parseKey(itemAt(await sql.query<{ key: string }>("SELECT key FROM node_identity"), 0).key);
  if (owner === key) return;
  throw new IndentureError(
    "DATABASE_OF_ANOTHER_NODE",
    `The database belongs to the node with key ${shortKey(owner)}, and this node's is ${shortKey(key)}. Give each node a database of its own.`,
  );
}
