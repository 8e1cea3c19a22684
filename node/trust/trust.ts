import type { NetworkParameters } from "../../runtime/ledger/parameters.ts";
import type { Transaction } from "../../runtime/ledger/transaction.ts";
import type { Database, Sql } from "../database/database.ts";
import type { Catalog } from "../storage/catalog.ts";
import { readHead } from "../storage/ledger-head.ts";
import { findOrigins } from "../storage/transactions.ts";
import { TrustPolicy, type TrustRule } from "./policy.ts";
import { deleteRule, insertRule, readRules } from "./rules.ts";

export interface TrustOptions {
  readonly database: Database;
  readonly catalog: Catalog;
  /** The current ones. */
  readonly parameters: NetworkParameters;
}

/** The node's trust policy, as the database has it. */
export class Trust {
  readonly #options: TrustOptions;
  readonly #listeners: (() => Promise<void>)[] = [];
  #cached: { readonly version: number; readonly policy: TrustPolicy } | undefined;

  constructor(options: TrustOptions) {
    this.#options = options;
  }

  /** The policy at the ledger head's `trustVersion`, or a later one. */
  async policyAt(sql: Sql, version: number): Promise<TrustPolicy> {
    if (this.#cached !== undefined && this.#cached.version >= version) return this.#cached.policy;
    const policy = new TrustPolicy(await readRules(sql), this.#options.parameters);
    this.#cached = { version, policy };
    return policy;
  }

  async policy(): Promise<TrustPolicy> {
    const { database } = this.#options;
    return this.policyAt(database, (await readHead(database)).trustVersion);
  }

  /** Why a valid transaction would not be trusted if it were recorded now. */
  async objectionTo(transaction: Transaction): Promise<string | undefined> {
    const { database, catalog } = this.#options;
    const origins = await findOrigins(database, [...transaction.inputs, ...transaction.references]);
    return (await this.policy()).objectionTo(
      transaction,
      await catalog.codeAmong(transaction.attachments),
      origins,
    );
  }

  rules(): Promise<TrustRule[]> {
    return readRules(this.#options.database);
  }

  /** Resolves once all that was waiting for these rules has been mended. */
  async add(rules: readonly TrustRule[], trustedBy: string): Promise<void> {
    if (rules.length === 0) return;
    for (const rule of rules)
      await this.#options.database.transaction((sql) => insertRule(sql, rule, trustedBy));
    // Also for a rule that was there: the call that added it may have been cut short.
    for (const listener of this.#listeners) await listener();
  }

  /** It bears on later transactions only: what was trusted stays so. False where there was no such rule. */
  remove(rule: TrustRule): Promise<boolean> {
    return this.#options.database.transaction((sql) => deleteRule(sql, rule));
  }

  /** `add` waits for each listener, in the order in which they were given. */
  onAdded(listener: () => Promise<void>): void {
    this.#listeners.push(listener);
  }
}
