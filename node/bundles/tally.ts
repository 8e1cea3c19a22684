import { readAttachment } from "../../runtime/attachments/read-attachment.ts";
import type { Hash } from "../../runtime/crypto/hash.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { splitRef } from "../../runtime/ledger/state.ts";
import type { Transaction } from "../../runtime/ledger/transaction.ts";
import type { BundleContents } from "./contents.ts";

/** The code that a contract ran, and in how many transactions. */
export interface CodeRun {
  readonly contract: string;
  readonly attachment: Hash;
  readonly version: number;
  readonly signers: readonly PublicKey[];
  transactions: number;
}

/** What a bundle's valid transactions add up to. */
export class Tally {
  transactions = 0;
  signatures = 0;
  gas = 0;
  readonly #contents: BundleContents;
  readonly #code = new Map<Hash, CodeRun[]>();
  /** For each transaction, who spent which of its outputs. */
  readonly #spenders = new Map<Hash, Record<number, Hash>>();

  constructor(contents: BundleContents) {
    this.#contents = contents;
  }

  get code(): CodeRun[] {
    return [...this.#code.values()].flat().filter(({ transactions }) => transactions > 0);
  }

  /** Throws `DOUBLE_SPEND`. */
  add(transaction: Transaction, gas: number): void {
    for (const ref of transaction.inputs) {
      const { transactionId, index } = splitRef(ref);
      const spenders = this.#spenders.get(transactionId) ?? {};
      if (spenders[index] !== undefined)
        throw new IndentureError("DOUBLE_SPEND", `It spends ${ref}, and so does ${spenders[index]}.`);
      spenders[index] = transaction.id;
      this.#spenders.set(transactionId, spenders);
    }
    this.transactions++;
    this.signatures += transaction.signatures.length;
    this.gas += gas;
    if (transaction.special !== null) return;
    const states = [...this.#contents.states(transaction.inputs), ...transaction.outputs];
    const contracts = new Set(states.map((state) => state?.contract));
    for (const run of transaction.attachments.flatMap((id) => this.#codeIn(id)))
      if (contracts.has(run.contract)) run.transactions++;
  }

  #codeIn(attachment: Hash): CodeRun[] {
    const zip = this.#code.has(attachment) ? undefined : this.#contents.attachment(attachment);
    if (zip !== undefined) {
      const { contracts, version, signers } = readAttachment(zip);
      const runs = contracts.map((contract) => ({ contract, attachment, version, signers, transactions: 0 }));
      this.#code.set(attachment, runs);
    }
    return this.#code.get(attachment) ?? [];
  }
}
