import type { PublicKey } from "../../runtime/crypto/keys.ts";
import type { NetworkParameters } from "../../runtime/ledger/parameters.ts";
import type { StateRef } from "../../runtime/ledger/state.ts";
import { decodeTransaction, type Transaction } from "../../runtime/ledger/transaction.ts";
import type { TransactionTrust } from "../../sdk/client/methods/trust.ts";
import type { Database, Sql } from "../database/database.ts";
import { GroupQueue } from "../database/group-queue.ts";
import type { Catalog } from "../storage/catalog.ts";
import { lockHead, raiseVersion, readHead } from "../storage/ledger-head.ts";
import { findOrigins, type StoredTransaction } from "../storage/transactions.ts";
import { BuildCode } from "./build-code.ts";
import { TrustPolicy, type TrustRule } from "./policy.ts";
import { deleteRule, type GrantedRule, insertRule, readRules } from "./rules.ts";

export interface TrustOptions {
  readonly database: Database;
  readonly catalog: Catalog;
  /** The current ones. Where a getter gives them, call `parametersChanged` after a change. */
  readonly parameters: NetworkParameters;
}

const CONFIGURED = "node.yaml";

/** The node's trust policy, as the database has it. */
export class Trust {
  readonly #options: TrustOptions;
  readonly #listeners: (() => Promise<void>)[] = [];
  readonly #grounds = new GroupQueue(async (group: readonly (readonly StateRef[])[]) => {
    const [policy, origins] = await Promise.all([
      this.policy(),
      findOrigins(this.#options.database, group.flat()),
    ]);
    return group.map(() => ({ policy, origins }));
  });
  /** The code to build with. */
  readonly code: BuildCode;
  #cached: { readonly version: number; readonly policy: TrustPolicy } | undefined;

  constructor(options: TrustOptions) {
    this.#options = options;
    this.code = new BuildCode(options.database, () => this.policy());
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
    const attached = await this.#options.catalog.codeAmong(transaction.attachments);
    const { policy, origins } = await this.#grounds.add([...transaction.inputs, ...transaction.references]);
    return policy.objectionTo(transaction, attached, origins);
  }

  /** Whether a recorded transaction is trusted, and if not, why. */
  async standingOf({ blob, trusted }: StoredTransaction): Promise<TransactionTrust> {
    if (trusted) return { trusted, untrustedReason: null };
    const objection = await this.objectionTo(decodeTransaction(blob));
    return {
      trusted,
      untrustedReason: objection ?? "its code has just been trusted, and the node has yet to reach it",
    };
  }

  rules(): Promise<GrantedRule[]> {
    return readRules(this.#options.database);
  }

  /** Resolves once all that was waiting for these rules has been mended. */
  async add(rules: readonly TrustRule[], trustedBy: string): Promise<void> {
    if (rules.length === 0) return;
    await this.#change(async (sql) => {
      for (const rule of rules) await insertRule(sql, rule, trustedBy);
    });
    // Also for a rule that was there: the call that added it may have been cut short.
    for (const listener of this.#listeners) await listener();
  }

  /** Takes up the zone's new whitelist and namespaces, and mends what was waiting for them. */
  async parametersChanged(): Promise<void> {
    await this.#change((sql) => raiseVersion(sql, "trust_version"));
    for (const listener of this.#listeners) await listener();
  }

  /** It bears on later transactions only: what was trusted stays so. Gives how many of the rules there were. */
  remove(rules: readonly TrustRule[]): Promise<number> {
    return this.#change(async (sql) => {
      let removed = 0;
      for (const rule of rules) if (await deleteRule(sql, rule)) removed++;
      return removed;
    });
  }

  /** Makes the rules that come from `node.yaml` exactly these. It mends nothing. */
  configure(signers: Readonly<Record<string, readonly PublicKey[]>>): Promise<void> {
    const wanted = Object.entries(signers).flatMap(([namespace, keys]) =>
      keys.map((signer) => ({ namespace, signer })),
    );
    return this.#change(async (sql) => {
      for (const rule of await readRules(sql)) {
        if (rule.trustedBy !== CONFIGURED || "contract" in rule) continue;
        if (!wanted.some(({ namespace, signer }) => namespace === rule.namespace && signer === rule.signer))
          await deleteRule(sql, rule);
      }
      for (const rule of wanted) await insertRule(sql, rule, CONFIGURED);
    });
  }

  /** `add` waits for each listener, in the order in which they were given. */
  onAdded(listener: () => Promise<void>): void {
    this.#listeners.push(listener);
  }

  #change<T>(work: (sql: Sql) => Promise<T>): Promise<T> {
    return this.#options.database.transaction(async (sql) => {
      // The head is locked first, so that two changes of several rules cannot wait for each other.
      await lockHead(sql);
      return work(sql);
    });
  }
}
