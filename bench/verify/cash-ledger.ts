import { buildProject } from "../../compiler/build.ts";
import type { Attachment } from "../../runtime/attachments/attachment.ts";
import { readAttachment } from "../../runtime/attachments/read-attachment.ts";
import { ed25519Signer, type Signer } from "../../runtime/crypto/signatures.ts";
import { buildTransaction, type OutputDraft } from "../../runtime/ledger/builder.ts";
import { DEFAULT_PARAMETERS, signParameters } from "../../runtime/ledger/parameters.ts";
import { encodeState, type StateAndRef, type StateRef } from "../../runtime/ledger/state.ts";
import {
  encodeTransaction,
  outputsOf,
  signTransaction,
  type Transaction,
} from "../../runtime/ledger/transaction.ts";
import { packagePath } from "../../runtime/package-root.ts";
import { KeyValue } from "../../runtime/values/value.ts";
import type { LedgerSource, RecordedState } from "../../runtime/verifier/ledger-source.ts";

export const CASH = "finance.Cash";

export interface Move {
  readonly transaction: Transaction;
  readonly blob: Uint8Array;
  readonly inputs: readonly StateAndRef[];
}

const [root, notary, bank, alice, bob] = [
  ed25519Signer(),
  ed25519Signer(),
  ed25519Signer(),
  ed25519Signer(),
  ed25519Signer(),
];

/** One of the shipped cash contracts, and as many distinct payments under it as a measurement needs. */
export class CashLedger {
  readonly networkRoot = root.key;
  readonly network = signParameters(
    { ...DEFAULT_PARAMETERS, notaries: [{ name: "Notary", key: notary.key, validating: false }] },
    root,
  );
  readonly zip: Uint8Array;
  readonly code: Attachment;
  readonly #states = new Map<StateRef, RecordedState>();

  readonly source = {
    attachment: () => this.zip,
    parameters: () => this.network.blob,
    states: (refs: readonly StateRef[]) => refs.map((ref) => this.#states.get(ref)),
  } satisfies LedgerSource;

  static async build(folder: string): Promise<CashLedger> {
    return new CashLedger((await buildProject(packagePath(folder))).zip);
  }

  constructor(zip: Uint8Array) {
    this.zip = zip;
    this.code = readAttachment(zip);
  }

  /** Alice pays Bob from coins of her own. She and the notary sign. */
  move(coinCount = 2): Move {
    const inputs = outputsOf(this.#issue(coinCount));
    for (const { ref, state } of inputs) this.#states.set(ref, { blob: encodeState(state), epoch: 1 });
    const transaction = this.#pay(inputs, bob);
    return { transaction, blob: encodeTransaction(transaction), inputs };
  }

  /** An issue, and then without end, Alice paying herself what the one before made. */
  *chain(): Generator<Transaction, never> {
    for (let last = signTransaction(this.#issue(2), [bank]); ; last = this.#pay(outputsOf(last), alice))
      yield last;
  }

  moves(count: number): Move[] {
    return Array.from({ length: count }, () => this.move());
  }

  #issue(coinCount: number): Transaction {
    const commands = [{ contract: CASH, name: "Issue", signers: [bank.key] }];
    return buildTransaction({ outputs: coins(coinCount, alice), commands }, this.network, [this.code]);
  }

  #pay(inputs: readonly StateAndRef[], payee: Signer): Transaction {
    const draft = {
      inputs,
      outputs: coins(inputs.length, payee),
      commands: [{ contract: CASH, name: "Move", signers: [alice.key] }],
    };
    return signTransaction(buildTransaction(draft, this.network, [this.code]), [alice, notary]);
  }
}

/** Dollar coins, whose total depends only on their count. */
export function coins(count: number, owner: Signer, issuer: Signer = bank): OutputDraft[] {
  return Array.from({ length: count }, (_, index) => ({
    contract: CASH,
    type: "Cash",
    data: {
      amount: { quantity: BigInt(1000 + index), currency: "USD" },
      issuer: new KeyValue(issuer.key),
      owner: new KeyValue(owner.key),
    },
    participants: [owner.key],
  }));
}
