/** A network in memory, for tests that need control over every field of a transaction. */
import { hashBytes, sha256 } from "../../runtime/crypto/hash.ts";
import { ed25519Signer } from "../../runtime/crypto/signatures.ts";
import { DEFAULT_PARAMETERS, signParameters } from "../../runtime/ledger/parameters.ts";
import { encodeState } from "../../runtime/ledger/state.ts";
import {
  encodeTransaction,
  needsNotary,
  outputsOf,
  sealTransaction,
  signTransaction,
} from "../../runtime/ledger/transaction.ts";
import { Verifier } from "../../runtime/pool/verifier.ts";
import { CONTRACT, codeZip } from "./code.ts";

export const party = (name) => ed25519Signer(hashBytes(sha256(name)));
export const [alice, bob, carol, notary, otherNotary, root] = [
  "alice",
  "bob",
  "carol",
  "notary",
  "other notary",
  "root",
].map(party);

export class TestNetwork {
  #attachments = new Map();
  #parameters = new Map();
  #states = new Map();
  #salts = 0;

  source = {
    attachment: (id) => this.#attachments.get(id),
    parameters: (hash) => this.#parameters.get(hash)?.blob,
    states: (refs) => refs.map((ref) => this.#states.get(ref)),
  };

  constructor(verifierOptions = {}) {
    this.parameters = this.publish();
    this.verifier = new Verifier({
      source: this.source,
      networkRoot: root.key,
      workers: 1,
      ...verifierOptions,
    });
  }

  /** Signs parameters that differ from the usual ones, and returns their hash. */
  publish(changes = {}, signer = root) {
    const notaries = [notary, otherNotary].map(({ key }, index) => ({
      name: `Notary ${index}`,
      key,
      validating: false,
    }));
    const signed = signParameters({ ...DEFAULT_PARAMETERS, notaries, allowAlways: true, ...changes }, signer);
    this.#parameters.set(signed.hash, signed);
    return signed.hash;
  }

  signedParameters(hash = this.parameters) {
    return this.#parameters.get(hash);
  }

  upload(zip) {
    this.#attachments.set(sha256(zip), zip);
    return sha256(zip);
  }

  async install(code, options) {
    return this.upload(await codeZip(await code, options));
  }

  /** By default: one output, one command, and the signatures of Alice and, where it is needed, the notary. */
  transaction({ outputs = [{}], commands = [{}], signers, ...content } = {}) {
    const sealed = sealTransaction({
      salt: hashBytes(sha256(`salt ${this.#salts++}`)),
      inputs: [],
      references: [],
      attachments: [],
      notary: notary.key,
      timeWindow: null,
      parameters: this.parameters,
      special: null,
      outputs: outputs.map(state),
      commands: commands.map((command) => ({
        contract: CONTRACT,
        name: "Do",
        data: null,
        signers: [alice.key],
        ...command,
      })),
      ...content,
    });
    return signTransaction(sealed, signers ?? (needsNotary(sealed) ? [alice, notary] : [alice]));
  }

  verify(content, options) {
    return this.verifier.verify(encodeTransaction(this.transaction(content)), options);
  }

  /** Takes a transaction's outputs as recorded, unverified, and returns their refs. */
  record(transaction) {
    const { epoch } = this.#parameters.get(transaction.parameters).parameters;
    return outputsOf(transaction).map(({ ref, state }) => {
      this.#states.set(ref, { blob: encodeState(state), epoch });
      return ref;
    });
  }

  given(outputs, content = {}) {
    return this.record(this.transaction({ outputs, ...content }));
  }

  /** Runs one contract on a small transaction. */
  async run(code, { attachments = [], data = null, files, ...content } = {}) {
    const id = await this.install(code, { files });
    return this.verify(
      { attachments: [id, ...attachments], outputs: [{ data }], ...content },
      { logs: true },
    );
  }

  close() {
    return this.verifier.close();
  }
}

export function state(changes = {}) {
  return {
    contract: CONTRACT,
    type: "",
    data: null,
    participants: [alice.key],
    notary: notary.key,
    constraint: { kind: "always" },
    files: {},
    encumbrance: null,
    ...changes,
  };
}

/** A verdict's code, or "valid". */
export const outcome = (verdict) => verdict.code ?? verdict.verdict;
