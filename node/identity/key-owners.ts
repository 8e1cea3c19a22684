import { LRUCache } from "lru-cache";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import type { Party } from "../../sdk/flows/party.ts";
import type { Sql } from "../database/database.ts";
import { GroupQueue } from "../database/group-queue.ts";

interface Claim {
  readonly key: PublicKey;
  readonly owner: Party;
}

const CACHED_OWNERS = 10_000;

const OWNERS = `
  SELECT key AS owned, owner_name AS name, owner_key AS key FROM confidential_keys WHERE key = ANY($1::text[])
  UNION ALL SELECT key, $2::text, $3::text FROM node_keys WHERE key = ANY($1::text[])`;

const CLAIM = `
  INSERT INTO confidential_keys (key, owner_name, owner_key)
  SELECT * FROM unnest($1::text[], $2::text[], $3::text[]) AS given (key, name, owner)
  WHERE key NOT IN (SELECT key FROM node_keys WHERE key = ANY($1::text[]))
  ORDER BY key ON CONFLICT DO NOTHING`;

/** The owners of keys that are no identity: this node's fresh keys, and those that were proven to it. */
export class KeyOwners {
  /** A key never changes hands, so an owner may be kept. An absence may not. */
  readonly #known = new LRUCache<PublicKey, Party>({ max: CACHED_OWNERS });
  readonly #reads: GroupQueue<PublicKey, Party | null>;
  readonly #claims: GroupQueue<Claim, null>;

  constructor(sql: Sql, me: Party) {
    this.#reads = new GroupQueue(async (keys) => {
      const rows = await sql.query<Party & { owned: PublicKey }>(OWNERS, [keys, me.name, me.key]);
      const owners = new Map(rows.map(({ owned, name, key }) => [owned, { name, key }]));
      return keys.map((key) => owners.get(key) ?? null);
    });
    this.#claims = new GroupQueue(async (claims) => {
      await sql.query(CLAIM, [
        claims.map(({ key }) => key),
        claims.map(({ owner }) => owner.name),
        claims.map(({ owner }) => owner.key),
      ]);
      return claims.map(() => null);
    });
  }

  async ownerOf(key: PublicKey): Promise<Party | undefined> {
    const owner = this.#known.get(key) ?? (await this.#reads.add(key));
    if (owner === null) return undefined;
    this.#known.set(key, owner);
    return owner;
  }

  /** The first claim on a key stands. Tells whether the key is now, on disk, this owner's. */
  async claim(key: PublicKey, owner: Party): Promise<boolean> {
    await this.#claims.add({ key, owner });
    const stored = await this.ownerOf(key);
    return stored?.name === owner.name && stored.key === owner.key;
  }
}
