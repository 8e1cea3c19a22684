/** Changes that keep a total, exactly or once it wraps round, so that a check of the sum alone lets them by. */
import { itemAt } from "../../../runtime/errors.ts";
import { Decimal } from "../../../runtime/values/decimal.ts";
import type { Draft, Place, Slot } from "./draft.ts";
import { anyOf } from "./lists.ts";
import { boundary, integerConstant, rankOf, signed, withRank } from "./numbers.ts";
import { changeAt, put } from "./replace.ts";
import { fits } from "./shapes.ts";

/** A slot with an integer or decimal. */
export interface Quantity extends Slot {
  readonly rank: bigint;
}

/** Positive parts whose sum is a power of two at which a machine type wraps. */
const WRAPPING_PARTS = [
  [2n ** 63n - 1n, 2n ** 63n - 1n, 2n],
  [2n ** 63n - 1n, 2n ** 63n - 1n, 2n],
  [2n ** 62n, 2n ** 62n, 2n ** 62n, 2n ** 62n],
  [2n ** 31n - 1n, 2n ** 31n - 1n, 2n],
  [2n ** 31n, 2n ** 31n],
  [2n ** 32n],
];

/** The slots that hold integers or decimals. */
export function quantitiesIn(slots: readonly Slot[]): Quantity[] {
  const found: Quantity[] = [];
  for (const { step, role, index, path, field, value, shape } of slots) {
    const rank = typeof value === "bigint" || value instanceof Decimal ? rankOf(value) : undefined;
    if (rank !== undefined) found.push({ step, role, index, path, field, value, shape, rank });
  }
  return found;
}

/** The sum of one field. */
export function totalOf(quantities: readonly Quantity[], field: string): bigint {
  return quantities.reduce((sum, each) => (each.field === field ? sum + each.rank : sum), 0n);
}

/** Adds to the slot. A sum too large for it wraps round, as it would in a careless contract. */
export function addTo(draft: Draft, slot: Quantity, delta: bigint): void {
  const sum = withRank(slot.value, slot.rank + delta);
  put(draft, slot, typeof sum === "bigint" && !fits(sum, slot.shape) ? BigInt.asIntN(64, sum) : sum);
}

/** Those of the step's outputs. */
export function outputQuantities(draft: Draft): Quantity[] {
  return quantitiesIn(draft.slots()).filter(({ role }) => role === "outputs");
}

function someDelta(draft: Draft, { rank }: Quantity): bigint {
  const { random } = draft;
  if (random.oneIn(6)) return random.oneIn(2) ? boundary(random) : integerConstant(draft);
  return random.pick([1n, 1n, rank / 2n, rank / 2n, rank - 1n, rank, rank + 1n, 2n * rank, -1n, -rank]);
}

function addCopy(draft: Draft, model: Quantity, output = itemAt(draft.step.outputs, model.index)): Quantity {
  return { ...model, ...draft.addOutput(output) };
}

/** Moves some of one number to another: between outputs, or between an output and a command. */
export function moveAmount(draft: Draft): void {
  const { random } = draft;
  const all = quantitiesIn(draft.slots());
  const from = anyOf(all, random);
  if (from === undefined) return;
  const others = all.filter((each) => each !== from);
  const peers = others.filter(({ field, role }) => field === from.field || role !== from.role);
  const to = anyOf(peers.length > 0 && !random.oneIn(4) ? peers : others, random);
  if (to === undefined) return;
  const delta = someDelta(draft, from);
  addTo(draft, from, -delta);
  // A command's amount may be what an output gains or what it loses.
  addTo(draft, to, to.role === from.role && to.field === from.field ? delta : signed(delta, random));
}

/** Splits an output in two. One part may be nothing or negative, or differ in another field. */
export function splitOutput(draft: Draft): void {
  const whole = anyOf(outputQuantities(draft), draft.random);
  if (whole === undefined) return;
  const output = itemAt(draft.step.outputs, whole.index);
  const part = someDelta(draft, whole);
  const [taken, left] = [part, whole.rank - part].map((rank) => withRank(whole.value, rank));
  if (taken === undefined || left === undefined || !fits(taken, whole.shape) || !fits(left, whole.shape))
    return;
  draft.set(whole, left);
  const copy = addCopy(draft, whole, output);
  draft.set(copy, taken);
  if (draft.random.oneIn(2)) changeAt(draft, copy);
}

/** Adds outputs whose sum is nothing in 32 or 64 bits. */
export function addWrappingOutputs(draft: Draft): void {
  const model = anyOf(outputQuantities(draft), draft.random);
  if (model === undefined) return;
  const output = itemAt(draft.step.outputs, model.index);
  const parts = draft.random.pick(WRAPPING_PARTS);
  if (!parts.every((part) => fits(withRank(model.value, part) ?? null, model.shape))) return;
  const joins = draft.random.oneIn(2);
  if (joins) addTo(draft, model, parts.at(-1) ?? 0n);
  for (const part of joins ? parts.slice(0, -1) : parts)
    put(draft, addCopy(draft, model, output), withRank(model.value, part));
}

/** Adds a state's numbers to those of an output of the step, and tells whether there was one to take them. */
export function absorb(draft: Draft, source: Place): boolean {
  const added = quantitiesIn(draft.slotsAt(source));
  const field = anyOf(added, draft.random)?.field;
  const targets = outputQuantities(draft).filter(
    (each) => each.field === field && (each.step !== source.step || each.index !== source.index),
  );
  const target = anyOf(targets, draft.random);
  if (target !== undefined) addTo(draft, target, totalOf(added, target.field));
  return target !== undefined;
}

/** Merges one output into another. */
export function mergeOutputs(draft: Draft): void {
  const index = draft.random.below(draft.step.outputs.length);
  if (draft.step.outputs.length > 1 && absorb(draft, { step: draft.at, role: "outputs", index }))
    draft.update({ outputs: draft.step.outputs.toSpliced(index, 1) });
}

/** Makes the outputs' total that of the inputs, or makes a command state the difference or a total. */
export function balance(draft: Draft): void {
  const { random } = draft;
  const own = quantitiesIn(draft.slots());
  const inputs = quantitiesIn(draft.inputSlots([...draft.step.inputs]));
  const outputs = own.filter(({ role }) => role === "outputs");
  const target = anyOf(own, random);
  const field = target?.role === "outputs" ? target.field : anyOf([...inputs, ...outputs], random)?.field;
  if (target === undefined || field === undefined) return;
  const [spent, made] = [totalOf(inputs, field), totalOf(outputs, field)];
  if (target.role === "commands") {
    put(
      draft,
      target,
      withRank(target.value, random.pick([spent - made, spent - made, made - spent, spent, made])),
    );
    return;
  }
  const stated =
    anyOf(
      own.filter(({ role }) => role === "commands"),
      random,
    )?.rank ?? 0n;
  const delta = spent - made - random.pick([0n, stated, stated, -stated]);
  if (delta !== 0n) addTo(draft, target, delta);
}
