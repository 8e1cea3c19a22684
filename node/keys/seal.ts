/** Encryption of the secrets table: libsodium's secretbox, under a key from Argon2id. */
import { randomBytes } from "node:crypto";
import sodium from "sodium-native";
import { MIB } from "../../runtime/profile/limits.ts";
import type { Sql } from "../database/database.ts";
import { readPassphrase, wrongPassphrase } from "../folder/passphrase.ts";

/** Of a plain secret. A sealed one is longer. */
export const SEED_BYTES = 32;
const NONCE_BYTES = 24;
const MAC_BYTES = 16;
/** RFC 9106, section 4, second choice. */
const COST = { passes: 3, memory_bytes: 64 * MIB } as const;
const BATCH_KEYS = 1000;

interface Derivation {
  readonly salt: Buffer;
  readonly passes: number;
  readonly memory_bytes: number;
}

/** Holds the key that the passphrase gives, and never shows it. */
export class Seal {
  readonly #key = Buffer.alloc(32);

  constructor(passphrase: string, { salt, passes, memory_bytes }: Derivation) {
    const algorithm = sodium.crypto_pwhash_ALG_ARGON2ID13;
    sodium.crypto_pwhash(this.#key, Buffer.from(passphrase), salt, passes, memory_bytes, algorithm);
  }

  close(seed: Buffer): Buffer {
    const nonce = randomBytes(NONCE_BYTES);
    const box = Buffer.alloc(seed.length + MAC_BYTES);
    sodium.crypto_secretbox_easy(box, seed, nonce, this.#key);
    return Buffer.concat([nonce, box]);
  }

  /** Undefined where it was sealed with another passphrase, or is damaged. */
  open(sealed: Buffer): Buffer | undefined {
    if (sealed.length !== NONCE_BYTES + SEED_BYTES + MAC_BYTES) return undefined;
    const seed = Buffer.alloc(SEED_BYTES);
    const [nonce, box] = [sealed.subarray(0, NONCE_BYTES), sealed.subarray(NONCE_BYTES)];
    return sodium.crypto_secretbox_open_easy(seed, box, nonce, this.#key) ? seed : undefined;
  }
}

/** The database's seal, if it has one. With `create`, it gets one. Throws the passphrase's errors. */
export async function openSeal(sql: Sql, create: boolean): Promise<Seal | undefined> {
  const [row] = await sql.query<Derivation & { proof: Buffer }>("SELECT * FROM node_key_seal");
  if (row !== undefined) {
    const seal = new Seal(readPassphrase(), row);
    if (seal.open(row.proof) === undefined) throw wrongPassphrase("the keys in the database");
    return seal;
  }
  if (!create) return undefined;
  const salt = randomBytes(16);
  const seal = new Seal(readPassphrase(), { salt, ...COST });
  const added = await sql.query(
    `INSERT INTO node_key_seal (salt, passes, memory_bytes, proof) VALUES ($1, $2, $3, $4)
     ON CONFLICT DO NOTHING RETURNING only_row`,
    [salt, COST.passes, COST.memory_bytes, seal.close(randomBytes(SEED_BYTES))],
  );
  return added.length > 0 ? seal : openSeal(sql, false);
}

/** Seals every plain secret, and counts them. Both forms can be read, so it may stop anywhere. */
export async function sealSecrets(sql: Sql, seal: Seal): Promise<number> {
  let count = 0;
  for (let after: string | undefined = ""; after !== undefined; ) {
    const rows: { key: string; secret: Buffer }[] = await sql.query(
      "SELECT key, secret FROM node_key_secrets WHERE key > $1 AND length(secret) = $2 ORDER BY key LIMIT $3",
      [after, SEED_BYTES, BATCH_KEYS],
    );
    await sql.query(
      `INSERT INTO node_key_secrets SELECT * FROM unnest($1::text[], $2::bytea[])
       ON CONFLICT (key) DO UPDATE SET secret = excluded.secret`,
      [rows.map(({ key }) => key), rows.map(({ secret }) => seal.close(secret))],
    );
    count += rows.length;
    after = rows.at(-1)?.key;
  }
  // An update leaves the old row in the table's file.
  await sql.query("VACUUM FULL node_key_secrets");
  return count;
}
