import { randomBytes } from "node:crypto";
import { LRUCache } from "lru-cache";
import { leavesOf, type PublicKey, parseKey, shortKey } from "../../runtime/crypto/keys.ts";
import { ed25519Signer, type Signer } from "../../runtime/crypto/signatures.ts";
import { IndentureError, itemAt, quoted } from "../../runtime/errors.ts";
import type { KeyPage, KeyQuery, NodeKey } from "../../sdk/client/coins-and-keys.ts";
import { type Committer, Stage, type Writer, writeOf } from "../database/committer.ts";
import type { Database } from "../database/database.ts";
import { DEFAULT_LIMIT, pageOf, readCursor } from "../paging.ts";
import { SEED_BYTES, type Seal } from "./seal.ts";

/** What `Keys` is built on. */
export interface KeysOptions {
  readonly database: Database;
  readonly committer: Committer;
  readonly identity: Signer;
  /** Undefined where secrets are stored plain. */
  readonly seal: Seal | undefined;
}

interface NewKey extends NodeKey {
  readonly requestId: string | null;
  readonly secret: Buffer;
}

const CACHED_SIGNERS = 10_000;
const EXTERNAL_ID = /^[^\p{Cc}\p{Cs}]{1,255}$/u;
const CURSOR = /^(\w+:[0-9a-f]+)$/;
const SELECT = 'SELECT key, external_id AS "externalId" FROM node_keys';

const WRITER: Writer<NewKey> = {
  stage: Stage.keys,
  async write(sql, items) {
    await sql.query(
      `WITH added AS (
         INSERT INTO node_keys (key, external_id, request_id)
         SELECT * FROM unnest($1::text[], $2::text[], $3::text[]) ORDER BY 3
         ON CONFLICT (request_id) DO NOTHING RETURNING key
       )
       INSERT INTO node_key_secrets
       SELECT key, secret FROM unnest($1::text[], $4::bytea[]) AS given (key, secret) JOIN added USING (key)`,
      [
        items.map(({ key }) => key),
        items.map(({ externalId }) => externalId),
        items.map(({ requestId }) => requestId),
        items.map(({ secret }) => secret),
      ],
    );
  },
};

/** The keys that a node signs with: its identity, and fresh ones. */
export class Keys {
  readonly #options: KeysOptions;
  readonly #signers = new LRUCache<PublicKey, Signer>({ max: CACHED_SIGNERS });

  constructor(options: KeysOptions) {
    this.#options = options;
  }

  /** A new Ed25519 key, which is on disk by now. The same `requestId` gives the same key. */
  async fresh(externalId?: string, { requestId }: { requestId?: string } = {}): Promise<PublicKey> {
    const { database, committer, seal } = this.#options;
    if (externalId !== undefined && !EXTERNAL_ID.test(externalId)) {
      throw new IndentureError(
        "REQUEST_INVALID",
        "An external id has 1 to 255 characters, and no control character.",
      );
    }
    const seed = randomBytes(SEED_BYTES);
    const { key } = ed25519Signer(seed);
    const secret = seal?.close(seed) ?? seed;
    const item = { key, externalId: externalId ?? null, requestId: requestId ?? null, secret };
    await committer.commit({ writes: [writeOf(WRITER, item)] });
    if (requestId === undefined) return key;
    const stored = itemAt(await database.query<NodeKey>(`${SELECT} WHERE request_id = $1`, [requestId]), 0);
    if (stored.externalId === item.externalId) return stored.key;
    throw new IndentureError(
      "REQUEST_ID_REUSED",
      `The request ${quoted(requestId)} made a key for another external id. Give each request an id of its own.`,
    );
  }

  /** The node's signers for these keys and their members, each once. */
  async signersAmong(keys: readonly PublicKey[]): Promise<Signer[]> {
    const { database, identity } = this.#options;
    const leaves = [...new Set([...new Set(keys)].flatMap(leavesOf))];
    const found = new Map(
      leaves.map((key) => [key, key === identity.key ? identity : this.#signers.get(key)]),
    );
    const unknown = leaves.filter((key) => found.get(key) === undefined);
    if (unknown.length > 0) {
      const rows = await database.query<{ key: PublicKey; secret: Buffer }>(
        "SELECT key, secret FROM node_key_secrets WHERE key = ANY($1::text[])",
        [unknown],
      );
      for (const { key, secret } of rows) found.set(key, this.#load(key, secret));
    }
    return [...found.values()].filter((signer) => signer !== undefined);
  }

  /** A page of fresh keys, in the order of their text. */
  async list({ key, externalId, after, limit = DEFAULT_LIMIT }: KeyQuery): Promise<KeyPage> {
    const values = [after === undefined ? "" : readCursor(after, CURSOR)[0], limit + 1];
    const tests = ["key > $1"];
    if (key !== undefined) tests.push(`key = $${values.push(parseKey(key))}`);
    if (externalId !== undefined) tests.push(`external_id = $${values.push(externalId)}`);
    const text = `${SELECT} WHERE ${tests.join(" AND ")} ORDER BY key LIMIT $2`;
    const { rows, next } = pageOf(
      await this.#options.database.query<NodeKey>(text, values),
      limit,
      (row) => row.key,
    );
    return { keys: rows, next };
  }

  #load(key: PublicKey, secret: Buffer): Signer {
    const seed = secret.length === SEED_BYTES ? secret : this.#options.seal?.open(secret);
    const signer = seed && ed25519Signer(seed);
    if (signer?.key !== key)
      throw new Error(`The secret of ${shortKey(key)} is damaged, or was encrypted after this node started.`);
    this.#signers.set(key, signer);
    return signer;
  }
}
