import { leavesOf, type PublicKey } from "../../runtime/crypto/keys.ts";
import type { Sql } from "../database/database.ts";

/** Of these keys and their members, the plain keys that the node can sign with. */
export async function heldKeys(
  sql: Sql,
  identity: PublicKey,
  keys: readonly PublicKey[],
): Promise<Set<PublicKey>> {
  const others = [...new Set([...new Set(keys)].flatMap(leavesOf))].filter((key) => key !== identity);
  const rows =
    others.length === 0
      ? []
      : await sql.query<{ key: PublicKey }>("SELECT key FROM node_keys WHERE key = ANY($1::text[])", [
          others,
        ]);
  return new Set([identity, ...rows.map(({ key }) => key)]);
}
