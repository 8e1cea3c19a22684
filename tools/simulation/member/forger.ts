/** Makes the transactions that the member sends. The large ones are made once, so that a flood costs it little. */
import { randomBytes } from "node:crypto";
import type { NodeFolder } from "../../../node/folder/read-folder.ts";
import { offerBytes } from "../../../node/history/tickets.ts";
import { Major } from "../../../runtime/codec/cbor-head.ts";
import { CborWriter } from "../../../runtime/codec/cbor-writer.ts";
import type { Hash } from "../../../runtime/crypto/hash.ts";
import type { PublicKey } from "../../../runtime/crypto/keys.ts";
import type { Signer } from "../../../runtime/crypto/signatures.ts";
import { itemAt } from "../../../runtime/errors.ts";
import { transactionId } from "../../../runtime/ledger/merkle.ts";
import type { NetworkParameters, SignedParameters } from "../../../runtime/ledger/parameters.ts";
import type { StateRef } from "../../../runtime/ledger/state.ts";
import {
  SALT_BYTES,
  sealTransaction,
  signTransaction,
  type Transaction,
} from "../../../runtime/ledger/transaction.ts";
import { KeyValue, type Value } from "../../../runtime/values/value.ts";
import { needsOf } from "../../../sdk/flows/standard/needs.ts";
import { encodeWire } from "../../../sdk/flows/wire.ts";
import { CASH, COSTLY } from "./zips.ts";

const PLACEHOLDER = "what the dense value replaces";
const EMPTY_BYTE_STRING = Major.bytes << 5;

/** A list of empty byte strings. Each takes one byte as it is sent, and a hundred or so once it is decoded. */
export function denseValue(count: number): Uint8Array {
  return Buffer.concat([
    new CborWriter().head(Major.list, count).finish(),
    Buffer.alloc(count, EMPTY_BYTE_STRING),
  ]);
}

/** Tickets and proofs of the right length. The member checks no ticket, and proves nothing. */
export function blankOffer(transaction: Transaction): Uint8Array {
  return new Uint8Array(offerBytes(needsOf(transaction)));
}

/** What `sendTransaction` and `finalise` would send. */
export function sending(transaction: Transaction): Uint8Array {
  return encodeWire({ transaction, offer: blankOffer(transaction) });
}

export class Forger {
  readonly #signer: Signer;
  readonly #network: SignedParameters;
  readonly #dense = new Map<string, Transaction>();

  constructor({ identity, network }: Pick<NodeFolder, "identity" | "network">) {
    this.#signer = identity;
    this.#network = network;
  }

  get parameters(): NetworkParameters {
    return this.#network.parameters;
  }

  /** Issues cash to `owner` in the owner's own name, without the owner's signature. */
  counterfeit(code: Hash, owner: PublicKey): Transaction {
    const key = new KeyValue(owner);
    const data = { owner: key, issuer: key, amount: { currency: "USD", quantity: 100_000_000n } };
    return this.#transaction(code, { contract: CASH, type: "Cash", data, participants: [owner] }, []);
  }

  costly(code: Hash, data: Value = null, inputs: readonly StateRef[] = []): Transaction {
    return this.#transaction(
      code,
      { contract: COSTLY, type: "", data, participants: [this.#signer.key] },
      inputs,
    );
  }

  /** Its output holds a dense value, which is spliced in as bytes and never built. */
  dense(code: Hash, count: number): Transaction {
    const known = this.#dense.get(`${code} ${count}`);
    if (known !== undefined) return known;
    const plain = this.costly(code, PLACEHOLDER);
    const placeholder = new CborWriter().text(PLACEHOLDER).finish();
    const spliced = (component: Uint8Array): Uint8Array => {
      const at = Buffer.from(component).indexOf(placeholder);
      if (at < 0) return component;
      return Buffer.concat([
        component.subarray(0, at),
        denseValue(count),
        component.subarray(at + placeholder.length),
      ]);
    };
    const components = plain.components.map((group) => group.map(spliced));
    const id = transactionId(plain.salt, components);
    const dense = signTransaction({ ...plain, id, components, signatures: [] }, [this.#signer]);
    this.#dense.set(`${code} ${count}`, dense);
    return dense;
  }

  #transaction(
    code: Hash,
    output: { contract: string; type: string; data: Value; participants: PublicKey[] },
    inputs: readonly StateRef[],
  ): Transaction {
    const notary = itemAt(this.parameters.notaries, 0).key;
    const sealed = sealTransaction({
      salt: randomBytes(SALT_BYTES),
      inputs,
      references: [],
      outputs: [
        { ...output, notary, constraint: { kind: "hash", attachment: code }, files: {}, encumbrance: null },
      ],
      commands: [{ contract: output.contract, name: "Issue", data: null, signers: [this.#signer.key] }],
      attachments: [code],
      notary,
      timeWindow: null,
      parameters: this.#network.hash,
      special: null,
    });
    return signTransaction(sealed, [this.#signer]);
  }
}
