import { LRUCache } from "lru-cache";
import { type Hash, hashBytes } from "../../runtime/crypto/hash.ts";
import { decodeParametersUnsafe } from "../../runtime/ledger/parameters.ts";
import { type StateRef, splitRef } from "../../runtime/ledger/state.ts";
import { decodeTransaction, encodedOutputs, type Transaction } from "../../runtime/ledger/transaction.ts";
import { KIB, MIB } from "../../runtime/profile/limits.ts";
import type { LedgerSource, RecordedState } from "../../runtime/verifier/ledger-source.ts";
import type { Sql } from "../database/database.ts";
import { unlessMalformed } from "../decoding.ts";
import { findAttachment } from "../storage/attachments.ts";
import { findParameters } from "../storage/parameters.ts";

/** What other transactions' checks need of one. */
interface Outline {
  readonly inputs: ReadonlySet<StateRef>;
  readonly references: ReadonlySet<StateRef>;
  readonly outputs: readonly Uint8Array[];
  readonly parameters: Hash;
}

/** A stored transaction whose bytes are not those that its id names is damaged. */
type Found = Outline | "damaged" | "absent";

const CACHE_BYTES = 32 * MIB;
const ITEM_BYTES = 256;

/** The ledger as the signed bytes have it. It reads no table that is derived from them. */
export class SignedLedger implements LedgerSource {
  readonly #sql: Sql;
  readonly #outlines: LRUCache<Hash, Found>;
  readonly #epochs = new Map<Hash, number | undefined>();

  constructor(sql: Sql) {
    this.#sql = sql;
    this.#outlines = new LRUCache({ maxSize: CACHE_BYTES, sizeCalculation: sizeOf });
  }

  /** Undefined where the bytes are not those that the id names. */
  read(id: Hash, blob: Uint8Array): Transaction | undefined {
    const transaction = unlessMalformed(() => decodeTransaction(blob));
    const signed = transaction?.id === id ? transaction : undefined;
    this.#outlines.set(id, signed ? outlineOf(signed) : "damaged");
    return signed;
  }

  async find(id: Hash): Promise<Found> {
    const cached = this.#outlines.get(id);
    if (cached !== undefined) return cached;
    const [row] = await this.#sql.query<{ blob: Buffer }>("SELECT blob FROM transactions WHERE id = $1", [
      hashBytes(id),
    ]);
    if (row === undefined) return "absent";
    this.read(id, row.blob);
    return this.#outlines.get(id) ?? "damaged";
  }

  /** Undefined where the parameters are missing or damaged. */
  async epochOf(hash: Hash): Promise<number | undefined> {
    if (!this.#epochs.has(hash)) {
      const blob = await this.parameters(hash);
      const signed = blob && unlessMalformed(() => decodeParametersUnsafe(blob));
      this.#epochs.set(hash, signed?.hash === hash ? signed.parameters.epoch : undefined);
    }
    return this.#epochs.get(hash);
  }

  attachment(id: Hash): Promise<Uint8Array | undefined> {
    return findAttachment(this.#sql, id);
  }

  parameters(hash: Hash): Promise<Uint8Array | undefined> {
    return findParameters(this.#sql, hash);
  }

  async states(refs: readonly StateRef[]): Promise<(RecordedState | undefined)[]> {
    const states: (RecordedState | undefined)[] = [];
    for (const { transactionId, index } of refs.map(splitRef)) {
      const found = await this.find(transactionId);
      const blob = typeof found === "string" ? undefined : found.outputs[index];
      const epoch = typeof found === "string" ? undefined : await this.epochOf(found.parameters);
      states.push(blob === undefined || epoch === undefined ? undefined : { blob, epoch });
    }
    return states;
  }
}

function outlineOf(transaction: Transaction): Outline {
  const { inputs, references, parameters } = transaction;
  return {
    inputs: new Set(inputs),
    references: new Set(references),
    outputs: encodedOutputs(transaction),
    parameters,
  };
}

/** Never more than the cache, which would not keep it. */
function sizeOf(found: Found): number {
  if (typeof found === "string") return KIB;
  const { inputs, references, outputs } = found;
  const items = inputs.size + references.size + outputs.length;
  return Math.min(
    CACHE_BYTES,
    outputs.reduce((sum, { length }) => sum + length, KIB + items * ITEM_BYTES),
  );
}
