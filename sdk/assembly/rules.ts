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

/**
 * Sorts states, or what you read from them, into groups in order of first appearance. Each is compared with the
 * first of every group so far.
 *
 * @example groupStates<State>(inputs, outputs, (a, b) => a.data.get("currency") === b.data.get("currency"))
 */
export function groupStates<T = State>(
  inputs: T[],
  outputs: T[],
  together: (a: T, b: T) => bool,
): Group<T>[] {
  const groups: Group<T>[] = [];
  for (let index = 0; index < inputs.length; index++) {
    groupOf<T>(groups, inputs[index], together).inputs.push(inputs[index]);
  }
  for (let index = 0; index < outputs.length; index++) {
    groupOf<T>(groups, outputs[index], together).outputs.push(outputs[index]);
  }
  return groups;
}

function groupOf<T>(groups: Group<T>[], state: T, together: (a: T, b: T) => bool): Group<T> {
  for (let index = 0; index < groups.length; index++) {
    if (together(groups[index].first, state)) return groups[index];
  }
  const group = new Group<T>(state);
  groups.push(group);
  return group;
}
