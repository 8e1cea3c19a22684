import { openBlob } from "../../runtime/codec/blob.ts";
import { type ComponentTypes, GROUP_CODECS, GROUPS, type Group } from "../../runtime/ledger/components.ts";
import type { StateRef } from "../../runtime/ledger/state.ts";
import type { Needs } from "../../sdk/flows/node-access.ts";
import { needsOfStates } from "../../sdk/flows/standard/needs.ts";

/** A transaction's place in the ledger. */
export interface TransactionOutline {
  readonly inputs: readonly StateRef[];
  readonly references: readonly StateRef[];
  readonly commandNames: readonly string[];
  readonly needs: Needs;
}

/** Reads a blob that has been decoded before. It passes over all data, so however dense that is, it takes no memory. */
export function readOutline(blob: Uint8Array): TransactionOutline {
  const reader = openBlob(blob, "transaction").tuple(3, "a transaction");
  const readGroup = <G extends Group>(group: G): ComponentTypes[G][] => reader.list(GROUP_CODECS[group].read);
  const readCommandName = (): string => {
    const name = reader.tuple(3, "a command").skipItem().text();
    reader.skipItem();
    return name;
  };
  reader.skipItem().tuple(GROUPS.length, "the list of groups");
  const parameters = readGroup("parameters");
  const inputs = readGroup("inputs");
  const references = readGroup("references");
  // The outputs come before the commands, and the signers after them.
  const commandNames = reader.skipItem().list(readCommandName);
  reader.skipItem();
  const needs = {
    ...needsOfStates([...inputs, ...references]),
    attachments: readGroup("attachments"),
    parameters,
  };
  return { inputs, references, commandNames, needs };
}
