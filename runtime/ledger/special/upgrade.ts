/** Which code may succeed which, and what becomes of the states. The builder and the verifier share it. */
import { shortHash } from "../../crypto/hash.ts";
import { shortKey } from "../../crypto/keys.ts";
import { IndentureError } from "../../errors.ts";
import type { Predecessor } from "../../schema/model.ts";
import { entryOf } from "../../values/value.ts";
import { accepts, type Constraint, type Provenance } from "../constraint.ts";
import type { NetworkParameters } from "../parameters.ts";
import type { State, StateAndRef } from "../state.ts";
import { carryOver } from "./carry-over.ts";
import { fieldConverter } from "./field-mapping.ts";

/** What an upgrade reads in the new code. An `Attachment` has it all. */
export interface SuccessorCode extends Provenance {
  readonly manifest: {
    readonly contracts: Readonly<Record<string, { readonly predecessors: readonly Predecessor[] }>>;
  } | null;
  readonly files: ReadonlyMap<string, Uint8Array>;
}

export interface Upgrade {
  readonly from: { readonly contract: string; readonly code: Provenance };
  readonly to: { readonly contract: string; readonly code: SuccessorCode };
  readonly parameters: NetworkParameters;
}

export function invalidUpgrade(message: string): never {
  throw new IndentureError("UPGRADE_INVALID", message);
}

/** The contract that an upgrade leaves is that of its first input. */
export function oldContractOf(inputs: readonly StateAndRef[]): string {
  return inputs[0]?.state.contract ?? invalidUpgrade("A contract upgrade needs an input.");
}

/**
 * The outputs that an upgrade must have. They come one at a time, so that a verifier stops at the first that
 * differs: large defaults could make them far larger than the transaction that is paid for.
 */
export function* upgradedStates(inputs: readonly StateAndRef[], upgrade: Upgrade): Generator<State> {
  const { from, to, parameters } = upgrade;
  const predecessor = declaredPredecessor(upgrade);
  checkAuthority(upgrade);
  const conversions = new Map(
    Object.entries(predecessor.states).map(([oldType, mapping]) => [
      oldType,
      { type: mapping.type, convert: fieldConverter(mapping) },
    ]),
  );
  for (const [index, state] of carryOver(inputs).entries()) {
    const refuse = (problem: string): never =>
      invalidUpgrade(`Input ${index} (${state.contract}) cannot be upgraded: ${problem}.`);
    if (state.contract !== from.contract) {
      yield state.encumbrance === null ? refuse(`the upgrade is of ${from.contract}, as input 0 is`) : state;
      continue;
    }
    const conversion = conversions.get(state.type);
    yield {
      ...state,
      contract: to.contract,
      type: conversion?.type ?? state.type,
      data: conversion === undefined ? state.data : conversion.convert(state.data, refuse),
      constraint: upgradedConstraint(state.constraint, to.contract, to.code, parameters),
      files: upgradedFiles(state.files, upgrade),
    };
  }
}

/** The same kind of constraint where that accepts the new code, and otherwise the new code's hash. */
export function upgradedConstraint(
  old: Constraint,
  contract: string,
  code: Provenance,
  parameters: NetworkParameters,
): Constraint {
  const kept = old.kind === "signature" ? { ...old, minVersion: code.version } : old;
  return accepts(kept, code, contract, parameters) ? kept : { kind: "hash", attachment: code.id };
}

/** A contract's own file hides any other, so a pin on the old code's copy could never be met again. */
function upgradedFiles(files: State["files"], { from, to }: Upgrade): State["files"] {
  return Object.fromEntries(
    Object.entries(files).map(([path, constraint]): [string, Constraint] => {
      const moves = constraint.kind === "hash" && constraint.attachment === from.code.id;
      return [path, moves && to.code.files.has(path) ? { kind: "hash", attachment: to.code.id } : constraint];
    }),
  );
}

function declaredPredecessor({ from, to }: Upgrade): Predecessor {
  const code = `Attachment ${shortHash(to.code.id)}`;
  const declaration =
    entryOf(to.code.manifest?.contracts ?? {}, to.contract) ??
    invalidUpgrade(`${code} does not supply ${to.contract}.`);
  return (
    declaration.predecessors.find(({ contract }) => contract === from.contract) ??
    invalidUpgrade(`${code} does not declare ${from.contract} as a predecessor of ${to.contract}.`)
  );
}

function checkAuthority({ from, to, parameters }: Upgrade): void {
  if (entryOf(parameters.successors, from.code.id)?.includes(to.code.id)) return;
  const refuse = (problem: string): never =>
    invalidUpgrade(
      `The network does not list attachment ${shortHash(to.code.id)} as a successor of ${shortHash(from.code.id)}, and ${problem}.`,
    );
  if (from.code.signers.length === 0) refuse("the old code is unsigned");
  const missing = from.code.signers.find((key) => !to.code.signers.includes(key));
  if (missing !== undefined) refuse(`${shortKey(missing)} signed the old code but not the new`);
  // Otherwise states could go back to a version with known faults, or through one mapping twice.
  if (from.contract === to.contract && to.code.version <= from.code.version)
    refuse(`its version, ${to.code.version}, is not above ${from.code.version}`);
}
