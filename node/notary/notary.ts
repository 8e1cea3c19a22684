import type { Hash } from "../../runtime/crypto/hash.ts";
import { leavesOf, type PublicKey, shortKey } from "../../runtime/crypto/keys.ts";
import type { Signer } from "../../runtime/crypto/signatures.ts";
import { IndentureError } from "../../runtime/errors.ts";
import type { Transaction } from "../../runtime/ledger/transaction.ts";
import { serviceLog } from "../apps/service-log.ts";
import type { Commit, Committer } from "../database/committer.ts";
import type { Database } from "../database/database.ts";
import type { NodeFolder } from "../folder/read-folder.ts";
import type { Epochs } from "../ledger/epochs.ts";
import type { Log } from "../monitoring/log.ts";
import type { Trouble, Troubles } from "../monitoring/troubles.ts";
import { type CustomNotary, customRefusal, startCustomNotary } from "./custom.ts";
import { openEtcdProvider } from "./etcd/open.ts";
import type { EtcdProvider } from "./etcd/provider.ts";
import { PostgresProvider } from "./postgres-provider.ts";
import type { NotaryRequest, UniquenessProvider } from "./provider.ts";
import type { Refusal } from "./refusal.ts";
import { RefusalLog } from "./refusal-log.ts";

export interface NotaryOptions {
  readonly contents: Pick<NodeFolder, "config" | "folder" | "notary" | "nodeInfo">;
  readonly database: Database;
  readonly committer: Committer;
  readonly epochs: Epochs;
  readonly log: Log;
  /** Told of a record or a class that fails, until the next request is decided. */
  readonly troubles?: Troubles;
}

/** It does not block, since one request may be all that a custom class fails on. */
const FAILING: Trouble = {
  code: "NOTARY_FAILING",
  message:
    "This node's notary could not decide a request. Read the log, and check etcd or the notary's class.",
  forMs: 600_000,
};

interface Parts extends NotaryOptions {
  readonly key: PublicKey;
  readonly signer: Signer;
  readonly validating: boolean;
  readonly builtIn: PostgresProvider;
  readonly etcd: EtcdProvider | undefined;
  readonly custom: CustomNotary;
}

/** This node's notary, or null where it is none. Throws `NOTARY_CLASS_FAILED`, `NOTARY_RECORD_IN_DATABASE` and `ETCD_…`. */
export async function openNotary(options: NotaryOptions): Promise<Notary | null> {
  const { contents, database, committer, epochs, log } = options;
  const { config, folder, notary: signer } = contents;
  if (signer === null || config.notary === undefined) return null;
  const { validating, class: reference } = config.notary;
  const builtIn = new PostgresProvider(database, committer);
  if (config.notary.etcd !== undefined) await checkUnused(builtIn);
  // The node's info still has the key of a notary that the parameters have dropped.
  const { key } =
    epochs.current.parameters.notaries.find((listed) => leavesOf(listed.key).includes(signer.key)) ??
    contents.nodeInfo.notary ??
    signer;
  const etcd = config.notary.etcd && (await openEtcdProvider(config.notary.etcd, folder, log));
  try {
    const context = {
      key,
      validating,
      folder,
      provider: etcd ?? builtIn,
      log: serviceLog(log, { notaryClass: reference }),
    };
    const custom = reference === undefined ? {} : await startCustomNotary(reference, context);
    if (config.notary.serviceLegalName !== undefined && (custom.provider ?? context.provider) === builtIn) {
      await custom.stop?.();
      throw new IndentureError(
        "NOTARY_CLASS_FAILED",
        `${reference} has no provider of its own, and the nodes of a service must share one record. Give it one, or set notary.etcd.`,
      );
    }
    return new Notary({ ...options, key, signer, validating, builtIn, etcd, custom });
  } catch (error) {
    etcd?.close();
    throw error;
  }
}

async function checkUnused(builtIn: PostgresProvider): Promise<void> {
  if ((await builtIn.commits({ limit: 1 })).commits.length === 0) return;
  throw new IndentureError(
    "NOTARY_RECORD_IN_DATABASE",
    "This notary has recorded spends in its database, and with etcd they could be spent again. Remove notary.etcd, and move the states to a new notary.",
  );
}

/** Decides requests, from peers and from the node's own users alike. */
export class Notary {
  /** The key that transactions name. The signer's is that key, or one of its members. */
  readonly key: PublicKey;
  /** Its signature may leave this process only after the commit that justifies it. */
  readonly signer: Signer;
  readonly validating: boolean;
  readonly provider: UniquenessProvider;
  readonly refusals: RefusalLog;
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.key = parts.key;
    this.signer = parts.signer;
    this.validating = parts.validating;
    this.provider = parts.custom.provider ?? parts.etcd ?? parts.builtIn;
    this.refusals = new RefusalLog(parts.database, parts.committer);
    this.#parts = parts;
  }

  /** Why a transaction that names this notary key and these parameters is not for this notary to commit. */
  async screen(named: Pick<Transaction, "notary" | "parameters">): Promise<Refusal | undefined> {
    if (named.notary === this.key) return this.#parts.epochs.staleness(named.parameters);
    const found = named.notary === null ? "no notary" : `the notary ${shortKey(named.notary)}`;
    return {
      code: "WRONG_NOTARY",
      message: `The transaction names ${found}, and this one is ${shortKey(this.key)}.`,
    };
  }

  /**
   * Commits a request that nothing has been found against, or refuses it. If it throws, it may have committed.
   *
   * @param objection What the caller has found against it. It does not count if the request was committed before.
   * @param alongside Written unless the request is refused: with the built-in provider, in the same commit.
   */
  async decide(
    request: NotaryRequest,
    transaction: Transaction | null,
    objection: Refusal | undefined,
    alongside?: Commit,
  ): Promise<Refusal | undefined> {
    const found =
      objection ?? customRefusal(await this.#foreign(() => this.#parts.custom.check?.(request, transaction)));
    const stands = found !== undefined && !(await this.#isCommitted(request.id));
    const refusal = stands ? found : await this.#commit(request, alongside);
    if (refusal !== undefined) await this.refusals.add(request.id, request.requestedBy, refusal);
    this.#parts.troubles?.clear(FAILING.code);
    return refusal;
  }

  async close(): Promise<void> {
    try {
      await this.#parts.custom.stop?.();
    } finally {
      this.#parts.etcd?.close();
    }
  }

  #isCommitted(id: Hash): Promise<boolean> {
    return this.#foreign(() => this.provider.isCommitted(id));
  }

  async #commit(request: NotaryRequest, alongside: Commit | undefined): Promise<Refusal | undefined> {
    const { builtIn, committer } = this.#parts;
    if (this.provider === builtIn) return builtIn.commit(request, alongside);
    const refusal = await this.#foreign(() => this.provider.commit(request));
    if (refusal === undefined && alongside !== undefined) await committer.commit(alongside);
    return refusal;
  }

  /** What a custom class throws is a fault, whatever code it carries, and its words stay in the log. */
  async #foreign<T>(work: () => T | Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      this.#parts.log.error({ err: error }, "The notary failed.");
      this.#parts.troubles?.raise(FAILING);
      throw new IndentureError("NOTARY_UNAVAILABLE", "The notary failed, and its log has more. Ask again.");
    }
  }
}
