/** The ledger's objects with their fields named, and their keys and hashes marked as such. */
import type { Hash } from "../../runtime/crypto/hash.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import type { ComponentTypes, Group } from "../../runtime/ledger/components.ts";
import type { Constraint } from "../../runtime/ledger/constraint.ts";
import type { Signature } from "../../runtime/ledger/signature.ts";
import type { State } from "../../runtime/ledger/state.ts";
import type { ShownGroup, TearOff } from "../../runtime/ledger/tear-off.ts";
import { outputsOf, type Transaction } from "../../runtime/ledger/transaction.ts";
import { HashValue, KeyValue } from "../../runtime/values/value.ts";

/** Marks a key, so that it is shortened and text that looks like one is not. */
export const keyView = (key: PublicKey): KeyValue => new KeyValue(key);

/** Marks a hash. */
export const hashView = (hash: Hash): HashValue => new HashValue(hash);

/** A map with each value changed. */
export function mapView<T, U>(map: Readonly<Record<string, T>>, view: (value: T) => U): Record<string, U> {
  return Object.fromEntries(Object.entries(map).map(([name, value]) => [name, view(value)]));
}

/** A signature, unchecked. */
export function signatureView({ key, bytes }: Signature): object {
  return { key: keyView(key), signature: bytes };
}

/** A state. */
export function stateView(state: State): object {
  return {
    ...state,
    participants: state.participants.map(keyView),
    notary: keyView(state.notary),
    constraint: constraintView(state.constraint),
    files: mapView(state.files, constraintView),
  };
}

/** A transaction. */
export function transactionView(transaction: Transaction): object {
  const { id, inputs, references, commands, attachments, notary, timeWindow, special, salt } = transaction;
  return {
    id: hashView(id),
    inputs,
    references,
    outputs: outputsOf(transaction).map(({ ref, state }) => ({ ref, ...stateView(state) })),
    commands: commands.map((command) => ({ ...command, signers: command.signers.map(keyView) })),
    attachments: attachments.map(hashView),
    notary: notary && keyView(notary),
    timeWindow,
    parameters: hashView(transaction.parameters),
    special: special && specialView(special),
    salt,
    signatures: transaction.signatures.map(signatureView),
  };
}

/** For each group, whether it is proven whole, and what is shown by position. */
export function tearOffView(tearOff: TearOff): object {
  const group = <G extends Group>(
    name: G,
    view: (component: ComponentTypes[G]) => unknown = (same) => same,
  ): object => {
    const groups: { [Each in Group]: ShownGroup<ComponentTypes[Each]> } = tearOff;
    const { whole, shown } = groups[name];
    return {
      [name]: { whole, shown: [...shown].map(([position, each]) => ({ position, value: view(each) })) },
    };
  };
  return {
    id: hashView(tearOff.id),
    ...group("inputs"),
    ...group("references"),
    ...group("outputs", stateView),
    ...group("commands"),
    ...group("signers", (keys) => keys.map(keyView)),
    ...group("attachments", hashView),
    ...group("notary", keyView),
    ...group("timeWindow"),
    ...group("parameters", hashView),
    ...group("special", specialView),
  };
}

function constraintView(constraint: Constraint): object {
  return "key" in constraint ? { ...constraint, key: keyView(constraint.key) } : constraint;
}

function specialView(special: ComponentTypes["special"]): object {
  return special.kind === "notaryChange" ? { ...special, notary: keyView(special.notary) } : special;
}
