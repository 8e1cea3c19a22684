/** Puts a value in one place or in many at once, since a contract refuses most changes that stand alone. */
import type { PublicKey } from "../../../runtime/crypto/keys.ts";
import { itemAt } from "../../../runtime/errors.ts";
import { KeyValue } from "../../../runtime/values/value.ts";
import type { ScenarioValue } from "../../scenario/model.ts";
import { isSame } from "./data.ts";
import type { Draft, Place, Slot } from "./draft.ts";
import { anyOf } from "./lists.ts";
import { rankOf, signed, withRank } from "./numbers.ts";
import { fits } from "./shapes.ts";
import { pickSlot, varied } from "./values.ts";

/** Sets the slot, if there is a value and it fits. */
export function put(draft: Draft, slot: Slot, value: ScenarioValue | undefined): void {
  if (value !== undefined && fits(value, slot.shape)) draft.set(slot, value);
}

/** Replaces the slot's value wherever these steps hold it. A party's replacement signs in its place. */
function replaceIn(draft: Draft, steps: readonly number[], old: Slot, value: ScenarioValue): void {
  const isOneField = draft.random.oneIn(3);
  for (const step of steps) {
    for (const slot of draft.slots(step)) {
      const isMeant = !isOneField || slot.field === old.field || slot.role === "commands";
      if (isMeant && isSame(slot.value, old.value)) put(draft, slot, value);
    }
    if (old.value instanceof KeyValue && value instanceof KeyValue)
      replaceParty(draft, step, old.value.key, value.key, isOneField);
  }
}

function replaceParty(draft: Draft, step: number, old: PublicKey, key: PublicKey, keepsOld: boolean): void {
  const swap = (keys: readonly PublicKey[]): PublicKey[] =>
    keys.flatMap((each) => (each !== old ? [each] : keepsOld ? [old, key] : [key]));
  const { outputs, commands } = itemAt(draft.steps, step);
  draft.update(
    {
      outputs: outputs.map((output) => ({ ...output, participants: swap(output.participants ?? []) })),
      commands: commands.map((command) => ({ ...command, signers: swap(command.signers) })),
    },
    step,
  );
}

/** Puts the value in the slot and, by chance, in the other places that held the same. */
export function spread(draft: Draft, slot: Slot, value: ScenarioValue): void {
  const { random, at } = draft;
  const choice = random.below(8);
  if (slot.step === at && choice < 4) put(draft, slot, value);
  else if (slot.step === at && choice < 6) replaceIn(draft, [at], slot, value);
  else if (slot.step === at || choice < 3) replaceEverywhere(draft, slot, value);
  else replaceInInput(draft, slot, value);
}

function replaceEverywhere(draft: Draft, slot: Slot, value: ScenarioValue): void {
  replaceIn(draft, [...draft.steps.keys()], slot, value);
  const rank = rankOf(value);
  if (rank === undefined || !draft.random.oneIn(4)) return;
  // Rounding shows only where two large numbers differ a little.
  const twin = anyOf(
    draft.slots().filter((each) => isSame(each.value, value)),
    draft.random,
  );
  if (twin !== undefined) put(draft, twin, withRank(value, rank + signed(1n, draft.random)));
}

/** The input's history must stay valid. The step follows with one output, by the difference, or not at all. */
function replaceInInput(draft: Draft, slot: Slot, value: ScenarioValue): void {
  const { random } = draft;
  if (random.oneIn(3)) put(draft, slot, value);
  else replaceIn(draft, draft.lineage(slot.step), slot, value);
  if (random.oneIn(3)) return;
  const peers = draft.slots().filter(({ field, role }) => field === slot.field && role === "outputs");
  const twin = anyOf(
    peers.filter((peer) => isSame(peer.value, slot.value)),
    random,
  );
  const peer = twin ?? anyOf(peers, random);
  const [before, after, rank] = [slot.value, value, peer?.value ?? null].map(rankOf);
  if (twin !== undefined) put(draft, twin, value);
  else if (peer !== undefined && before !== undefined && after !== undefined && rank !== undefined)
    put(draft, peer, withRank(peer.value, rank + after - before));
  if (value instanceof KeyValue && !random.oneIn(3)) addSigners(draft, [value.key]);
}

/** To every command of the step. */
export function addSigners(draft: Draft, keys: readonly PublicKey[]): void {
  draft.update({
    commands: draft.step.commands.map((each) => ({ ...each, signers: [...each.signers, ...keys] })),
  });
}

function change(draft: Draft, slots: readonly Slot[], apply: typeof spread): void {
  const slot = pickSlot(draft, slots);
  const value = slot && varied(draft, slot);
  if (slot !== undefined && value !== undefined) apply(draft, slot, value);
}

/** Changes a value of the step's outputs or commands. */
export function changeValue(draft: Draft): void {
  change(draft, draft.slots(), spread);
}

/** Changes a value of a state that the step spends or refers to. */
export function changeInput(draft: Draft): void {
  change(draft, draft.inputSlots(), spread);
}

/** Changes a value of one output or command, and nothing else. */
export function changeAt(draft: Draft, place: Place): void {
  change(draft, draft.slotsAt(place), put);
}

/** Changes a value of an output throughout its history. */
export function changeHistory(draft: Draft, place: Place): void {
  change(draft, draft.slotsAt(place), (_, slot, value) =>
    replaceIn(draft, draft.lineage(place.step), slot, value),
  );
}

/** Exchanges two values of the step, such as a lender and a borrower, or the amounts of two outputs. */
export function swapValues(draft: Draft): void {
  const slots = draft.slots();
  const first = pickSlot(draft, slots);
  if (first === undefined) return;
  const isPeer = ({ shape, path, value }: Slot): boolean =>
    shape.kind === first.shape.kind && path.length === first.path.length && !isSame(value, first.value);
  const second = anyOf(slots.filter(isPeer), draft.random);
  if (second === undefined) return;
  put(draft, first, second.value);
  put(draft, second, first.value);
}
