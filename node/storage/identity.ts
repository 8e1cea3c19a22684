import { randomBytes } from "node:crypto";
import { type PublicKey, parseKey, shortKey } from "../../runtime/crypto/keys.ts";
import { IndentureError, itemAt } from "../../runtime/errors.ts";
import type { Sql } from "../database/database.ts";

/** Marks a new database as this node's, and refuses one that is another node's. Gives the node's secret. */
export async function claimDatabase(sql: Sql, key: PublicKey): Promise<Uint8Array> {
  await sql.query("INSERT INTO node_identity (key, secret) VALUES ($1, $2) ON CONFLICT DO NOTHING", [
    key,
    randomBytes(32),
  ]);
  const row = itemAt(
    await sql.query<{ key: string; secret: Buffer }>("SELECT key, secret FROM node_identity"),
    0,
  );
  const owner = parseKey(row.key);
  if (owner === key) return row.secret;
  throw new IndentureError(
    "DATABASE_OF_ANOTHER_NODE",
    `The database belongs to the node with key ${shortKey(owner)}, and this node's is ${shortKey(key)}. Give each node a database of its own.`,
  );
}
