import { Key } from "./key";
import { reject } from "./report";
import { Command, State, Transaction } from "./transaction";

/** The inputs and outputs that belong together. */
export class Group<T> {
  readonly inputs: T[] = [];
  readonly outputs: T[] = [];

  /** `first` is the state that opened the group, for reading what its members share. */
  constructor(readonly first: T) {}
}

/**
 * The states or commands that belong to one contract.
 *
 * @example const ious = ofContract(tx.outputs, "demo.Iou");
 */
export function ofContract<T>(items: T[], contract: string): T[] {
  const found: T[] = [];
  for (let index = 0; index < items.length; index++) {
    if (items[index].belongsTo(contract)) found.push(items[index]);
  }
  return found;
}

/** The contract's one command. Refuses a transaction that has none, or several. */
export function singleCommand(tx: Transaction, contract: string): Command {
  const commands = ofContract(tx.commands, contract);
  if (commands.length !== 1)
    reject(`there must be exactly one ${contract} command, but there are ${commands.length}`);
  return commands[0];
}

/** Whether the command, or attachment, is signed by each of the keys. */
export function isSignedByAll<T>(signed: T, keys: Key[]): bool {
  for (let index = 0; index < keys.length; index++) {
    if (!signed.isSignedBy(keys[index])) return false;
  }
  return true;
}

/**
 * Sorts states, or what you read from them, into groups with equal keys, in order of first appearance.
 *
 * @example groupStates<State>(inputs, outputs, (state) => state.data.get("currency").asText())
 */
export function groupStates<T = State>(inputs: T[], outputs: T[], keyOf: (state: T) => string): Group<T>[] {
  const groups = new Map<string, Group<T>>();
  let group: Group<T> | null = null;
  let groupKey = "";
  for (let index = 0; index < inputs.length + outputs.length; index++) {
    const isInput = index < inputs.length;
    const state = isInput ? inputs[index] : outputs[index - inputs.length];
    const key = keyOf(state);
    // Neighbours mostly share a group, and comparing is cheaper than hashing.
    if (group === null || key !== groupKey) {
      if (!groups.has(key)) groups.set(key, new Group<T>(state));
      group = groups.get(key);
      groupKey = key;
    }
    const members = changetype<Group<T>>(group);
    (isInput ? members.inputs : members.outputs).push(state);
  }
  return groups.values();
}
