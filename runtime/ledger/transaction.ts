import { openBlob, startBlob } from "../codec/blob.ts";
import type { CborReader } from "../codec/cbor-reader.ts";
import type { Hash } from "../crypto/hash.ts";
import type { Signer } from "../crypto/signatures.ts";
import { IndentureError, itemAt } from "../errors.ts";
import {
  type Components,
  type ComponentTypes,
  encodeComponents,
  GROUP_CODECS,
  GROUPS,
  type Group,
  type TransactionContent,
} from "./components.ts";
import { copyContent } from "./copy-content.ts";
import { transactionId } from "./merkle.ts";
import { PARAMETER_CEILINGS } from "./parameters.ts";
import { readSignatures, type Signature, signDigest, writeSignatures } from "./signature.ts";
import { type StateAndRef, type StateRef, stateRef } from "./state.ts";

/** A transaction with its id, and the signatures that it has gathered so far. */
export interface Transaction extends TransactionContent {
  readonly id: Hash;
  readonly components: Components;
  readonly signatures: readonly Signature[];
}

export const SALT_BYTES = 32;

const NO_PARAMETERS = "the network parameters are not named";

/**
 * Fixes a copy of the content, and works out its id. No rule of the ledger is checked: that is the verifier's work.
 */
export function sealTransaction(content: TransactionContent): Transaction {
  if (content.salt.length !== SALT_BYTES) {
    throw new IndentureError("VALUE_INVALID", `A salt has ${SALT_BYTES} bytes, not ${content.salt.length}.`);
  }
  const components = encodeComponents(content);
  return { ...copyContent(content), id: transactionId(content.salt, components), components, signatures: [] };
}

/** The same transaction with these signatures too. A key that has signed already keeps its first signature. */
export function addSignatures(transaction: Transaction, signatures: readonly Signature[]): Transaction {
  const byKey = new Map(
    [...signatures, ...transaction.signatures].map((signature) => [signature.key, signature]),
  );
  return { ...transaction, signatures: [...byKey.values()] };
}

/** The same transaction, signed by each signer too. */
export function signTransaction(transaction: Transaction, signers: readonly Signer[]): Transaction {
  return addSignatures(
    transaction,
    signers.map((signer) => signDigest(signer, "transaction", transaction.id)),
  );
}

/** Whether the notary must sign: it vouches for inputs, references and the time. */
export function needsNotary(
  content: Pick<TransactionContent, "inputs" | "references" | "timeWindow">,
): boolean {
  return content.inputs.length > 0 || content.references.length > 0 || content.timeWindow !== null;
}

/** The outputs, each with the ref that a later transaction spends it by. */
export function outputsOf(transaction: Transaction): StateAndRef[] {
  return transaction.outputs.map((state, index) => ({ ref: stateRef(transaction.id, index), state }));
}

/** Each output as `encodeState` gives it, made from the bytes that the id covers. */
export function encodedOutputs({ components }: Transaction): Uint8Array[] {
  return itemAt(components, GROUPS.indexOf("outputs")).map((component) =>
    startBlob("state", component.length + 8)
      .raw(component)
      .finish(),
  );
}

/** The blob that is stored and sent. */
export function encodeTransaction(transaction: Transaction): Uint8Array {
  const writer = startBlob("transaction", 1024).tuple(3).bytes(transaction.salt);
  writer.list(transaction.components, (_, group) =>
    writer.list(group, (_, component) => writer.raw(component)),
  );
  writeSignatures(writer, transaction.signatures);
  return writer.finish();
}

/**
 * Reads a transaction's blob and works out its id. Throws `MALFORMED_TRANSACTION`, or `UNSUPPORTED_VERSION` for
 * a later format. It checks the encoding only: no signature, and no rule of the ledger.
 */
export function decodeTransaction(blob: Uint8Array): Transaction {
  return decodeMeasured(blob).transaction;
}

/** A copy that says what the signed bytes say, whatever has been done to this one's other fields. Throws as decoding does. */
export function asSigned(transaction: Transaction): Transaction {
  return decodeTransaction(encodeTransaction(transaction));
}

/** How much there was to decode. Signatures are left out: they have their own price, and a draft lacks some. */
export interface ContentSize {
  readonly sizeBytes: number;
  readonly itemCount: number;
}

/** As `decodeTransaction`, with what gas is charged for. */
export function decodeMeasured(blob: Uint8Array): { transaction: Transaction; size: ContentSize } {
  return readTransactionBlob(blob, readTransaction);
}

/** What a transaction depends on, read without decoding the rest. Throws as `decodeTransaction` does. */
export function dependenciesOf(blob: Uint8Array): { parameters: Hash; states: StateRef[] } {
  return readTransactionBlob(blob, (reader) => {
    const readGroup = <G extends Group>(group: G): ComponentTypes[G][] =>
      reader.list(GROUP_CODECS[group].read, GROUP_CODECS[group].maxComponents, group);
    const parameters = readGroup("parameters")[0] ?? reader.fail(NO_PARAMETERS);
    return { parameters, states: [...readGroup("inputs"), ...readGroup("references")] };
  });
}

function readTransactionBlob<T>(
  blob: Uint8Array,
  readGroups: (reader: CborReader, salt: Uint8Array) => T,
): T {
  try {
    const reader = openBlob(blob, "transaction");
    if (blob.length > PARAMETER_CEILINGS.maxTransactionSize)
      reader.fail(`no network allows ${blob.length} bytes`);
    const salt = reader.tuple(3, "a transaction").bytes();
    if (salt.length !== SALT_BYTES) reader.fail(`the salt has ${salt.length} bytes instead of ${SALT_BYTES}`);
    return readGroups(reader.tuple(GROUPS.length, "the list of groups"), salt);
  } catch (error) {
    if (!(error instanceof IndentureError) || error.code !== "MALFORMED_ENCODING") throw error;
    throw new IndentureError("MALFORMED_TRANSACTION", `The transaction cannot be read: ${error.message}.`);
  }
}

function readTransaction(
  reader: CborReader,
  salt: Uint8Array,
): { transaction: Transaction; size: ContentSize } {
  const components: Uint8Array[][] = [];
  const readGroup = <G extends Group>(group: G): ComponentTypes[G][] => {
    const { read, maxComponents } = GROUP_CODECS[group];
    const encoded: Uint8Array[] = [];
    components.push(encoded);
    const readComponent = (): ComponentTypes[G] => {
      const start = reader.position;
      const component = read(reader);
      encoded.push(reader.buffer.subarray(start, reader.position));
      return component;
    };
    return reader.list(readComponent, maxComponents, group);
  };
  const parameters = readGroup("parameters")[0] ?? reader.fail(NO_PARAMETERS);
  const inputs = readGroup("inputs");
  const references = readGroup("references");
  const outputs = readGroup("outputs");
  const bodies = readGroup("commands");
  const signers = readGroup("signers");
  if (signers.length !== bodies.length) reader.fail("commands and their lists of signers differ in number");
  const commands = bodies.map(({ contract, name, data }, index) => ({
    contract,
    name,
    data,
    signers: itemAt(signers, index),
  }));
  const attachments = readGroup("attachments");
  const notary = readGroup("notary")[0] ?? null;
  const timeWindow = readGroup("timeWindow")[0] ?? null;
  const special = readGroup("special")[0] ?? null;
  const size = { sizeBytes: reader.position, itemCount: reader.itemCount };
  const signatures = readSignatures(reader);
  reader.end();
  const id = transactionId(salt, components);
  const transaction = {
    id,
    salt,
    inputs,
    references,
    outputs,
    commands,
    attachments,
    notary,
    timeWindow,
    parameters,
    special,
    components,
    signatures,
  };
  return { transaction, size };
}
