/** Makes a new case from an old one, by a few mutations that keep it well formed. */
import type { FuzzCase } from "../model.ts";
import { addWrappingOutputs, balance, mergeOutputs, moveAmount, splitOutput } from "./amounts.ts";
import { changeDataFile } from "./data-files.ts";
import { Draft, type Mutation, type MutationContext } from "./draft.ts";
import { followComparison } from "./guided.ts";
import { addInput, extend, joinSteps, swapInput } from "./history.ts";
import { changeParticipants, changeSigners } from "./parties.ts";
import { changeInput, changeValue, swapValues } from "./replace.ts";
import { settle } from "./settle.ts";
import {
  addCommand,
  addOutput,
  changeEncumbrance,
  changeRole,
  dropPart,
  renameCommand,
  reorderPart,
  retypeOutput,
} from "./structure.ts";
import { changeWindow } from "./time-windows.ts";

export type { MutationContext } from "./draft.ts";

const WEIGHTS: readonly (readonly [Mutation, number])[] = [
  [changeValue, 22],
  [changeInput, 9],
  [swapValues, 2],
  [moveAmount, 5],
  [splitOutput, 4],
  [addWrappingOutputs, 4],
  [mergeOutputs, 2],
  [balance, 3],
  [dropPart, 6],
  [reorderPart, 3],
  [changeRole, 1],
  [addOutput, 6],
  [retypeOutput, 1],
  [renameCommand, 4],
  [addCommand, 4],
  [changeEncumbrance, 1],
  [changeSigners, 8],
  [changeParticipants, 2],
  [changeWindow, 8],
  [addInput, 10],
  [swapInput, 2],
  [joinSteps, 2],
  [changeDataFile, 6],
];
const MUTATIONS = WEIGHTS.flatMap(([mutation, weight]) => Array.from({ length: weight }, () => mutation));

/** Short stacks come most often, since one refused change hides the rest. */
const STACK_SIZES = [1, 1, 1, 1, 1, 2, 2, 2, 3, 4];
const TRIES = 16;

/**
 * A case that differs from the parent by one to four mutations. The steps that they leave alone are the parent's own
 * objects. The parent itself comes back only if nothing well formed can be made of it.
 */
export function mutate(parent: FuzzCase, context: MutationContext): FuzzCase {
  for (let tries = 0; tries < TRIES; tries++) {
    const mutant = settle(stack(new Draft(parent, context)));
    if (mutant !== undefined) return mutant;
  }
  return parent;
}

function stack(draft: Draft): Draft {
  const { random } = draft;
  let left = random.pick(STACK_SIZES);
  if (random.oneIn(4)) left -= apply(draft, followComparison);
  else if (random.oneIn(6)) left -= apply(draft, extend);
  for (let tries = 0; left > 0 && tries < TRIES; tries++) {
    draft.at = random.oneIn(16) ? random.below(draft.steps.length) : draft.steps.length - 1;
    left -= apply(draft, random.pick(MUTATIONS));
  }
  return draft;
}

/** Counts the mutation only if it changed something. */
function apply(draft: Draft, mutation: Mutation): number {
  const before = [...draft.steps];
  mutation(draft);
  return draft.steps.some((step, at) => step !== before[at]) ? 1 : 0;
}
