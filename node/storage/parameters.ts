import { asBuffer } from "../../runtime/codec/bytes.ts";
import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import type { SignedParameters } from "../../runtime/ledger/parameters.ts";
import type { Sql } from "../database/database.ts";

/** Every epoch's parameters are kept, because history verifies under its own. */
export async function insertParameters(
  sql: Sql,
  { hash, parameters, blob }: SignedParameters,
): Promise<void> {
  await sql.query(
    "INSERT INTO network_parameters (hash, epoch, blob) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
    [hashBytes(hash), parameters.epoch, asBuffer(blob)],
  );
}

export async function findParameters(sql: Sql, hash: Hash): Promise<Buffer | undefined> {
  const [row] = await sql.query<{ blob: Buffer }>("SELECT blob FROM network_parameters WHERE hash = $1", [
    hashBytes(hash),
  ]);
  return row?.blob;
}
