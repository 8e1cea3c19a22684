import { LRUCache } from "lru-cache";
import { decodeManifest } from "../../runtime/attachments/manifest.ts";
import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import { type PublicKey, parseKey } from "../../runtime/crypto/keys.ts";
import type { AvailableCode } from "../../runtime/ledger/code-choice.ts";
import { KIB, MIB } from "../../runtime/profile/limits.ts";
import type { ContractDeclaration } from "../../runtime/schema/model.ts";
import type { Sql } from "../database/database.ts";
import { Source } from "./code-index.ts";
import { hashOfColumn } from "./columns.ts";

/** What a stored attachment supplies. A data attachment supplies nothing. */
export interface StoredCode extends AvailableCode {
  readonly declarations: Readonly<Record<string, ContractDeclaration>>;
}

const CACHE_BYTES = 16 * MIB;
/** Larger entries have a cache of their own, so that a few of them cannot push out all the rest. */
const SMALL_BYTES = 64 * KIB;

/** What the node's attachments say of themselves. An attachment never changes, so answers are kept. */
export class Catalog {
  readonly #sql: Sql;
  readonly #small = new LRUCache<Hash, StoredCode>({ maxSize: CACHE_BYTES });
  readonly #large = new LRUCache<Hash, StoredCode>({ maxSize: CACHE_BYTES });

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** Inside a database transaction, pass it as `sql`, so that no second connection is needed. */
  async code(id: Hash, sql: Sql = this.#sql): Promise<StoredCode | undefined> {
    return this.#small.get(id) ?? this.#large.get(id) ?? this.#load(id, sql);
  }

  /** Those of the attachments that the node holds and that supply contracts, in order. */
  async codeAmong(ids: readonly Hash[], sql: Sql = this.#sql): Promise<StoredCode[]> {
    const found: StoredCode[] = [];
    for (const id of ids) {
      const code = await this.code(id, sql);
      if (code !== undefined && code.contracts.length > 0) found.push(code);
    }
    return found;
  }

  /**
   * Stored code that has one of the ids, or a signature by one of the keys, oldest first. It leaves out copies that
   * differ in nothing that the keys vouch for, and signed code that a peer sent and no transaction uses.
   */
  async vouchedFor(ids: readonly Hash[], keys: readonly PublicKey[], sql: Sql): Promise<StoredCode[]> {
    const rows = await sql.query<{ id: Buffer }>(
      `SELECT id FROM (
         SELECT id, uploaded_at FROM attachments WHERE id = ANY($1::bytea[])
         UNION (
           SELECT DISTINCT ON (sha256(manifest), ARRAY(SELECT key FROM unnest($2::text[]) AS key WHERE key = ANY(signers)))
             id, uploaded_at
           FROM attachments WHERE signers && $2::text[]
             AND id IN (SELECT attachment_id FROM indenture_code_index WHERE source < ${Source.unused} AND $2 <> '{}')
           ORDER BY sha256(manifest), ARRAY(SELECT key FROM unnest($2::text[]) AS key WHERE key = ANY(signers)), uploaded_at
         )
       ) AS vouched ORDER BY uploaded_at, id`,
      [ids.map(hashBytes), keys],
    );
    return this.codeAmong(
      rows.map(({ id }) => hashOfColumn(id)),
      sql,
    );
  }

  /** For an attachment that has been removed. */
  forget(id: Hash): void {
    this.#small.delete(id);
    this.#large.delete(id);
  }

  async #load(id: Hash, sql: Sql): Promise<StoredCode | undefined> {
    const [row] = await sql.query<{
      version: number;
      contracts: string[];
      signers: string[];
      manifest: Buffer | null;
    }>("SELECT version, contracts, signers, manifest FROM attachments WHERE id = $1", [hashBytes(id)]);
    if (row === undefined) return undefined;
    const { version, contracts, signers, manifest } = row;
    let declarations: StoredCode["declarations"] | undefined;
    const code = {
      id,
      version,
      contracts,
      signers: signers.map(parseKey),
      // Most code that a peer sends is only checked for trust, which needs no manifest to be decoded.
      get declarations() {
        declarations ??= manifest === null ? {} : decodeManifest(manifest).contracts;
        return declarations;
      },
    };
    const sizeBytes = KIB + (manifest?.length ?? 0) + [...contracts, ...signers].join().length;
    (sizeBytes > SMALL_BYTES ? this.#large : this.#small).set(id, code, { size: sizeBytes });
    return code;
  }
}
