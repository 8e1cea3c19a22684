import { isFulfilledBy, reject } from "./host.ts";
import type { Command, Key, Transaction, Value, ValueMap } from "./transaction.ts";

/** The inputs and outputs that share a key. */
export interface Group<Input, Output = Input> {
  /** The state that opened the group, for reading what its members share. */
  readonly first: Input | Output;
  readonly inputs: Input[];
  readonly outputs: Output[];
}

/**
 * Refuses the transaction unless the condition holds.
 *
 * @example require(amount > 0n, "the amount must be positive");
 */
export function require(condition: boolean, reason: string): asserts condition {
  if (!condition) reject(reason);
}

/** Whether a value is a map, so that its fields can be read. */
export function isMap(value: Value | undefined): value is ValueMap {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

/**
 * The states or commands that belong to one contract.
 *
 * @example const ious = ofContract(tx.outputs, "demo.Iou");
 */
export function ofContract<T extends { readonly contract: string }>(
  items: readonly T[],
  contract: string,
): T[] {
  return items.filter((item) => item.contract === contract);
}

/** The contract's one command. Refuses a transaction that has none, or several. */
export function singleCommand<Data>(tx: Transaction<unknown, Data>, contract: string): Command<Data> {
  const commands = ofContract(tx.commands, contract);
  const command = commands[0];
  if (command !== undefined && commands.length === 1) return command;
  return reject(`there must be exactly one ${contract} command, but there are ${commands.length}`);
}

/** A command or an attachment. */
interface Signed {
  readonly signers: readonly Key[];
}

/** Whether the signers include the key, or enough members of a threshold key. */
export function isSignedBy({ signers }: Signed, key: Key): boolean {
  return signers.includes(key) || (key.startsWith("threshold:") && isFulfilledBy(key, signers));
}

/** Whether the command, or attachment, is signed by each of the keys. */
export function isSignedByAll(signed: Signed, keys: readonly Key[]): boolean {
  return keys.every((key) => isSignedBy(signed, key));
}

/**
 * Sorts states into groups with equal keys, in order of first appearance.
 *
 * @example groupStates(inputs, outputs, ({ data }) => JSON.stringify([data.issuer, data.currency]))
 */
export function groupStates<Input, Output>(
  inputs: readonly Input[],
  outputs: readonly Output[],
  keyOf: (state: Input | Output) => string,
): Group<Input, Output>[] {
  const groups = new Map<string, Group<Input, Output>>();
  const groupOf = (state: Input | Output): Group<Input, Output> => {
    const key = keyOf(state);
    const group = groups.get(key) ?? { first: state, inputs: [], outputs: [] };
    groups.set(key, group);
    return group;
  };
  for (const state of inputs) groupOf(state).inputs.push(state);
  for (const state of outputs) groupOf(state).outputs.push(state);
  return [...groups.values()];
}
