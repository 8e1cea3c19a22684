import { LRUCache } from "lru-cache";
import { decodeManifest } from "../../runtime/attachments/manifest.ts";
import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import { parseKey } from "../../runtime/crypto/keys.ts";
import type { AvailableCode } from "../../runtime/ledger/code-choice.ts";
import { KIB, MIB } from "../../runtime/profile/limits.ts";
import type { ContractDeclaration } from "../../runtime/schema/model.ts";
import type { Sql } from "../database/database.ts";
import { hashOfColumn } from "./columns.ts";

/** What a stored attachment supplies. A data attachment supplies nothing. */
export interface StoredCode extends AvailableCode {
  readonly declarations: Readonly<Record<string, ContractDeclaration>>;
}

const CACHE_BYTES = 32 * MIB;

/** What the node's attachments say of themselves. An attachment never changes, so answers are kept. */
export class Catalog {
  readonly #sql: Sql;
  readonly #cache = new LRUCache<Hash, StoredCode>({ maxSize: CACHE_BYTES });

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** Inside a database transaction, pass it as `sql`, so that no second connection is needed. */
  async code(id: Hash, sql: Sql = this.#sql): Promise<StoredCode | undefined> {
    return this.#cache.get(id) ?? this.#load(id, sql);
  }

  /** Those of the attachments that the node holds and that supply contracts, in order. */
  async codeAmong(ids: readonly Hash[], sql: Sql = this.#sql): Promise<StoredCode[]> {
    const found: StoredCode[] = [];
    for (const id of ids) {
      const code = this.#cache.get(id) ?? (await this.#load(id, sql));
      if (code !== undefined && code.contracts.length > 0) found.push(code);
    }
    return found;
  }

  /** All stored code for any of the contracts, trusted or not. Of equal versions, the last to be stored comes first. */
  async supplying(contracts: readonly string[]): Promise<StoredCode[]> {
    const rows = await this.#sql.query<{ id: Buffer }>(
      "SELECT id FROM attachments WHERE contracts <> '{}' AND contracts && $1::text[] ORDER BY uploaded_at DESC",
      [contracts],
    );
    return this.codeAmong(rows.map(({ id }) => hashOfColumn(id)));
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
    const declarations = manifest === null ? {} : decodeManifest(manifest).contracts;
    const code = { id, version, contracts, signers: signers.map(parseKey), declarations };
    this.#cache.set(id, code, { size: KIB + (manifest?.length ?? 0) });
    return code;
  }
}
