import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../../runtime/errors.ts";
import type { DeclaredTable } from "../../../sdk/client/declared-table.ts";
import type { CommitSql } from "../../database/committer.ts";
import type { Database, Sql } from "../../database/database.ts";
import type { Catalog } from "../../storage/catalog.ts";
import { type LedgerHead, lockHead } from "../../storage/ledger-head.ts";
import type { Trust } from "../../trust/trust.ts";
import type { CodedState } from "../vault-entry.ts";
import { fillBatch } from "./back-fill.ts";
import { type Claim, claimsOf } from "./layout.ts";
import { forgetRefusals, type Registry, readRegistry, register } from "./registry.ts";
import { sqlColumns, TABLE_SCHEMA } from "./statements.ts";
import { writeRows } from "./write-rows.ts";

interface Parts {
  readonly database: Database;
  readonly catalog: Catalog;
  readonly trust: Trust;
}

const RETRY_MS = 5000;

/** Keeps the SQL tables that trusted code declares. */
export class DeclaredTables {
  readonly #parts: Parts;
  readonly #closing = new AbortController();
  #cached: { readonly version: number; readonly registry: Registry } | undefined;
  #filling: Promise<void> | undefined;
  #mayHaveWork = false;
  /** Why this process's last batch failed. */
  #fault: string | null = null;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Tries refused tables again, and resumes any filling that was cut short. */
  async start(): Promise<void> {
    await this.#locked(forgetRefusals);
    await this.createTrusted();
  }

  /** Creates the tables of all the stored code that is trusted now. They fill in the background. */
  async createTrusted(): Promise<void> {
    const { database, catalog, trust } = this.#parts;
    const policy = await trust.policy();
    const stored = await database.read((sql) =>
      catalog.vouchedFor(policy.hashesFor(), policy.signingKeys(), sql),
    );
    const registry = await readRegistry(database);
    for (const code of stored) {
      const claims = code.contracts
        .filter((contract) => policy.trustsCode(contract, code))
        .flatMap((contract) => claimsOf(code, contract));
      if (claims.some(({ id }) => !registry.has(id))) await this.#locked((sql) => register(sql, claims));
    }
    this.#fillSoon();
  }

  /** The recorder's projection. The code of a trusted state is trusted, so its tables are made if they are missing. */
  async project(sql: CommitSql, states: readonly CodedState[], { tablesVersion }: LedgerHead): Promise<void> {
    let registry = await this.#registryAt(sql, tablesVersion);
    const missing = new Set<Claim>();
    for (const { code, state } of states)
      for (const claim of claimsOf(code, state.contract)) if (!registry.has(claim.id)) missing.add(claim);
    if (missing.size > 0) {
      registry = await register(sql, [...missing]);
      sql.afterCommit(() => this.#fillSoon());
    }
    for (const { status, layout } of registry.values())
      if (status !== "refused") await writeRows(sql, layout, states);
  }

  /** Every table that trusted code has declared, oldest first, with children after their parent. */
  async list(): Promise<DeclaredTable[]> {
    const registry = await this.#parts.database.read(readRegistry);
    return [...registry.values()].flatMap(({ layout: { parts, ...source }, attachment, status, problem }) =>
      parts.map((part) => ({
        name: `${TABLE_SCHEMA}.${part.name}`,
        ...source,
        attachment,
        columns: sqlColumns(part),
        status,
        problem: status === "filling" ? this.#fault : problem,
      })),
    );
  }

  /** Stops filling after the current batch. */
  async close(): Promise<void> {
    this.#closing.abort();
    await this.#filling;
  }

  async #registryAt(sql: CommitSql, version: number): Promise<Registry> {
    if (this.#cached?.version === version) return this.#cached.registry;
    const registry = await readRegistry(sql);
    sql.afterCommit(() => {
      this.#cached = { version, registry };
      // The process that added a table may have ended before it was full.
      if ([...registry.values()].some(({ status }) => status === "filling")) this.#fillSoon();
    });
    return registry;
  }

  #locked(work: (sql: Sql) => Promise<unknown>): Promise<void> {
    return this.#parts.database.transaction(async (sql) => {
      await lockHead(sql);
      await work(sql);
    });
  }

  #fillSoon(): void {
    this.#mayHaveWork = true;
    if (!this.#closing.signal.aborted) this.#filling ??= this.#fill();
  }

  async #fill(): Promise<void> {
    const { signal } = this.#closing;
    while (this.#mayHaveWork && !signal.aborted) {
      this.#mayHaveWork = false;
      try {
        if (await this.#parts.database.transaction(fillBatch)) this.#mayHaveWork = true;
        this.#fault = null;
      } catch (error) {
        this.#fault = `Filling has failed, and will be tried again: ${messageOf(error)}`;
        this.#mayHaveWork = true;
        await sleep(RETRY_MS, undefined, { signal }).catch(() => undefined);
      }
    }
    this.#filling = undefined;
  }
}
