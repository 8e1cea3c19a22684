import type { PublicKey } from "../crypto/keys.ts";
import type { State, StateAndRef } from "../ledger/state.ts";
import { HashValue, KeyValue, type Value, type ValueMap } from "../values/value.ts";
import type { Resolved } from "./resolved.ts";

interface Viewed extends Pick<Resolved, "transaction" | "attachments"> {
  readonly inputs: readonly StateAndRef[];
  readonly references: readonly StateAndRef[];
}

/**
 * The transaction as contracts see it, as one ledger value. Signatures are left out, since they are not part of
 * the id. Each map is written in the order of its encoding, which saves sorting it.
 */
export function contractView({ transaction, inputs, references, attachments }: Viewed): ValueMap {
  const { id, notary, outputs, commands, timeWindow } = transaction;
  return {
    id: new HashValue(id),
    inputs: inputs.map(dependencyView),
    notary: notary && new KeyValue(notary),
    outputs: outputs.map(stateView),
    commands: commands.map(({ data, name, signers, contract }) => ({
      data,
      name,
      signers: keysView(signers),
      contract,
    })),
    references: references.map(dependencyView),
    timeWindow: timeWindow && { from: timeWindow.from, until: timeWindow.until },
    attachments: attachments.map((attachment) => ({
      id: new HashValue(attachment.id),
      signers: keysView(attachment.signers),
      version: BigInt(attachment.version),
    })),
  };
}

function dependencyView({ ref, state }: StateAndRef): ValueMap {
  return { ref, ...stateView(state) };
}

function stateView({ data, type, contract, encumbrance, participants }: State): ValueMap {
  return {
    data,
    type,
    contract,
    encumbrance: encumbrance === null ? null : BigInt(encumbrance),
    participants: keysView(participants),
  };
}

function keysView(keys: readonly PublicKey[]): Value {
  return keys.map((key) => new KeyValue(key));
}
