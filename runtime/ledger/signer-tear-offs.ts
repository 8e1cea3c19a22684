/** The tear-offs of those who sign what they cannot see whole: a non-validating notary, and an oracle. */
import type { Hash } from "../crypto/hash.ts";
import { leavesOf, type PublicKey, shortKey } from "../crypto/keys.ts";
import { IndentureError } from "../errors.ts";
import { LEDGER_LIMITS } from "../profile/limits.ts";
import type { Command, ComponentTypes, Group, TimeWindow } from "./components.ts";
import type { StateRef } from "./state.ts";
import { encodeTearOff, invalidTearOff, type ShownGroup, type TearOff } from "./tear-off.ts";
import type { Transaction } from "./transaction.ts";

/** All that a notary needs of a transaction in order to commit it. */
export interface NotaryView {
  readonly id: Hash;
  readonly inputs: readonly StateRef[];
  readonly references: readonly StateRef[];
  readonly timeWindow: TimeWindow | null;
  readonly notary: PublicKey;
  readonly parameters: Hash;
}

/** The blob for a non-validating notary: inputs, references, time window, notary and parameters. */
export function encodeNotaryTearOff(transaction: Transaction): Uint8Array {
  return encodeTearOff(transaction, {
    inputs: true,
    references: true,
    timeWindow: true,
    notary: true,
    parameters: true,
  });
}

/** What a notary must see, each part proven whole. Throws `TEAR_OFF_INCOMPLETE` or `TEAR_OFF_INVALID`. */
export function notaryViewOf(tearOff: TearOff): NotaryView {
  const inputs = wholeGroup(tearOff, "inputs");
  const references = wholeGroup(tearOff, "references");
  const count = inputs.length + references.length;
  if (count > LEDGER_LIMITS.dependencies)
    invalidTearOff(`has ${count} inputs and references, and the limit is ${LEDGER_LIMITS.dependencies}`);
  if (new Set([...inputs, ...references]).size < count)
    invalidTearOff("names a state twice among its inputs and references");
  return {
    id: tearOff.id,
    inputs,
    references,
    timeWindow: wholeGroup(tearOff, "timeWindow")[0] ?? null,
    notary: wholeGroup(tearOff, "notary")[0] ?? invalidTearOff("names no notary"),
    parameters: wholeGroup(tearOff, "parameters")[0] ?? invalidTearOff("names no network parameters"),
  };
}

/** The blob for an oracle: the commands that its key takes part in signing, and proof that there are no more. */
export function encodeOracleTearOff(transaction: Transaction, oracle: PublicKey): Uint8Array {
  const involves = involving(oracle);
  return encodeTearOff(transaction, {
    commands: (_, position) => transaction.commands[position]?.signers.some(involves) ?? false,
    signers: true,
    notary: true,
    special: true,
  });
}

/**
 * Every command that a signature by this key would count towards, as a member of a threshold key too. There is at
 * least one. Throws `TEAR_OFF_INCOMPLETE` where one is hidden, and `TEAR_OFF_INVALID` where the signature would
 * stand for something else: notarisation, or consent to a special transaction.
 *
 * @example
 * const tearOff = decodeTearOff(blob);
 * if (commandsToSign(tearOff, oracle.key).every(isTrueRate)) reply(signTearOff(tearOff, oracle));
 */
export function commandsToSign(tearOff: TearOff, oracle: PublicKey): Command[] {
  const involves = involving(oracle);
  if (wholeGroup(tearOff, "special").length > 0) invalidTearOff("is of a notary change or contract upgrade");
  if (wholeGroup(tearOff, "notary").some(involves))
    invalidTearOff(`names ${shortKey(oracle)} as its notary, so a signature would notarise it`);
  const commands = wholeGroup(tearOff, "signers").flatMap((signers, position) => {
    if (!signers.some(involves)) return [];
    const command =
      tearOff.commands.shown.get(position) ??
      incomplete(`hides command ${position}, which ${shortKey(oracle)} must sign`);
    return [{ ...command, signers }];
  });
  return commands.length > 0 ? commands : invalidTearOff(`has no command that ${shortKey(oracle)} must sign`);
}

function involving(signer: PublicKey): (key: PublicKey) => boolean {
  const own = new Set(leavesOf(signer));
  return (key) => leavesOf(key).some((leaf) => own.has(leaf));
}

function wholeGroup<G extends Group>(
  groups: { readonly [Each in Group]: ShownGroup<ComponentTypes[Each]> },
  group: G,
): ComponentTypes[G][] {
  const { whole, shown } = groups[group];
  return whole ? [...shown.values()] : incomplete(`must show the group "${group}" whole`);
}

function incomplete(problem: string): never {
  throw new IndentureError("TEAR_OFF_INCOMPLETE", `The tear-off ${problem}.`);
}
