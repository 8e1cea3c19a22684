/** Reaches deeper states: brings in other histories to spend from, and adds steps that spend what was accepted. */
import type { PublicKey } from "../../../runtime/crypto/keys.ts";
import { itemAt } from "../../../runtime/errors.ts";
import { KeyValue } from "../../../runtime/values/value.ts";
import type { ScenarioTransaction } from "../../scenario/model.ts";
import { isScenarioList, isScenarioMap } from "../../scenario/values.ts";
import { absorb, addTo, outputQuantities, quantitiesIn, totalOf } from "./amounts.ts";
import { isSame } from "./data.ts";
import type { Draft, Made, Slot } from "./draft.ts";
import { anyOf, distinct, inserted } from "./lists.ts";
import { addSigners, changeAt, changeHistory, put } from "./replace.ts";
import { attachFor } from "./structure.ts";
import { epochMsOf, shiftWindow } from "./time-windows.ts";

/** Copies of the steps under new names and labels, so that they are other transactions. */
function renamed(draft: Draft, steps: readonly ScenarioTransaction[]): ScenarioTransaction[] {
  const labels = new Map<string | undefined, string>();
  const relabel = (label: string): string => labels.get(label) ?? label;
  return steps.map((step) => {
    const inputs = step.inputs.map(relabel);
    const references = step.references.map(relabel);
    const outputs = step.outputs.map((output) => {
      const label = draft.fresh("state");
      labels.set(output.label, label);
      return { ...output, label };
    });
    return { ...step, name: draft.fresh("step"), inputs, references, outputs };
  });
}

/** Puts copies of the steps before the draft's step, and tells where they start. */
function splice(draft: Draft, steps: readonly ScenarioTransaction[]): number {
  const start = draft.at;
  draft.steps.splice(start, 0, ...renamed(draft, steps));
  draft.at += steps.length;
  return start;
}

/** The outputs of the steps from `start` up to the draft's that nothing spends. */
function unspent(draft: Draft, start: number): Made[] {
  const used = new Set([...draft.steps.flatMap(({ inputs }) => inputs), ...draft.step.references]);
  const labels = draft.steps
    .slice(start, draft.at)
    .flatMap(({ outputs }) => outputs.map(({ label }) => label ?? ""));
  return draft.inputs(labels.filter((label) => !used.has(label)));
}

/** A state that the step could spend: one that lies unspent, a twin of an input, or one from another case. */
function spendable(draft: Draft): Made | undefined {
  const { random } = draft;
  const spare = random.oneIn(4) ? anyOf(unspent(draft, 0), random) : undefined;
  if (spare !== undefined) return spare;
  const twin = random.oneIn(2) ? anyOf(draft.inputs(), random) : undefined;
  const history = twin
    ? draft.lineage(twin.step).map((at) => itemAt(draft.steps, at))
    : draft.borrow(draft.context.accepted)?.steps;
  if (history === undefined) return undefined;
  const start = splice(draft, history);
  const label = twin && itemAt(draft.steps, draft.at - 1).outputs[twin.index]?.label;
  const made = label === undefined ? anyOf(unspent(draft, start), random) : draft.made(label);
  // A twin that differs in one field is what a rule that looks at the first input alone lets by.
  if (made !== undefined && random.below(4) < (twin ? 3 : 1)) changeHistory(draft, made);
  return made && draft.made(made.output.label ?? "");
}

/** Spends or refers to one more state. The outputs may pass it on, take in its amount, or ignore it. */
export function addInput(draft: Draft): void {
  const { random } = draft;
  const made = spendable(draft);
  if (made?.output.label === undefined) return;
  attachFor(draft, made.output, itemAt(draft.steps, made.step));
  const role = random.oneIn(draft.step.references.length > 0 ? 2 : 10) ? "references" : "inputs";
  draft.update({ [role]: inserted(draft.step[role], made.output.label, random) });
  if (role === "references") return;
  if (random.oneIn(2)) addSigners(draft, made.output.participants ?? []);
  if (random.oneIn(5) || (random.oneIn(2) && absorb(draft, made))) return;
  const place = draft.addOutput(made.output);
  if (random.oneIn(2)) changeAt(draft, place);
}

/** Puts another state in the place of an input or reference. The step's values may follow it. */
export function swapInput(draft: Draft): void {
  const label = anyOf([...draft.step.inputs, ...draft.step.references], draft.random);
  const made = label === undefined ? undefined : spendable(draft);
  if (label !== undefined && made !== undefined) substitute(draft, label, made, !draft.random.oneIn(3));
}

function substitute(draft: Draft, label: string, made: Made, rebases: boolean): void {
  const old = draft.made(label);
  attachFor(draft, made.output, itemAt(draft.steps, made.step));
  const swap = (labels: readonly string[]): string[] =>
    labels.map((each) => (each === label ? (made.output.label ?? label) : each));
  draft.update({ inputs: swap(draft.step.inputs), references: swap(draft.step.references) });
  if (old !== undefined && rebases) rebase(draft, draft.slotsAt(old), draft.slotsAt(made));
}

/** Where the step repeats a value of the old state, it takes the new state's. Amounts keep their differences. */
function rebase(draft: Draft, before: readonly Slot[], after: readonly Slot[]): void {
  const pairs = before.flatMap((old) => {
    const next =
      isScenarioMap(old.value) || isScenarioList(old.value)
        ? undefined
        : after.find(({ field }) => field === old.field);
    return next === undefined ? [] : [{ old, value: next.value }];
  });
  const followed = new Set<string>();
  for (const slot of draft.slots()) {
    const equal = pairs.filter(({ old }) => isSame(old.value, slot.value));
    const pair = equal.find(({ old }) => old.field === slot.field) ?? equal[0];
    if (pair === undefined) continue;
    followed.add(pair.old.field);
    if (!isSame(pair.value, slot.value)) put(draft, slot, pair.value);
  }
  const [spent, gained] = [quantitiesIn(before), quantitiesIn(after)];
  for (const slot of outputQuantities(draft)) {
    if (followed.has(slot.field)) continue;
    followed.add(slot.field);
    addTo(draft, slot, totalOf(gained, slot.field) - totalOf(spent, slot.field));
  }
  const successors = (key: PublicKey): PublicKey[] => {
    const keys = pairs.flatMap(({ old, value }) =>
      old.value instanceof KeyValue && old.value.key === key && value instanceof KeyValue ? [value.key] : [],
    );
    return keys.length > 0 ? keys : [key];
  };
  draft.update({
    commands: draft.step.commands.map((each) => ({ ...each, signers: each.signers.flatMap(successors) })),
  });
  const time = anyOf(
    pairs.filter(({ old }) => epochMsOf(old.value) !== undefined),
    draft.random,
  );
  const [from, to] = [epochMsOf(time?.old.value), epochMsOf(time?.value)];
  if (from !== undefined && to !== undefined) shiftWindow(draft, to - from);
}

/** Adds a last step that spends the case's outputs as a step of the corpus spent its own. */
export function extend(draft: Draft): void {
  const { random, context } = draft;
  if (!context.accepted.includes(draft.parent)) return;
  const template = draft.borrow(random.oneIn(4) ? context.corpus : context.accepted)?.steps;
  if (!template?.at(-1)?.inputs.length) return;
  const last = draft.steps.length - 1;
  const copies = renamed(draft, template);
  draft.steps.push(...copies);
  draft.at = draft.steps.length - 1;
  let offered = unspent(draft, last).filter(({ step }) => step === last);
  for (const { output } of draft.inputs()) {
    const alike = offered.filter(
      (each) => each.output.contract === output.contract && each.output.type === output.type,
    );
    const made = anyOf(alike, random);
    if (made === undefined) continue;
    offered = offered.filter((each) => each !== made);
    substitute(draft, output.label ?? "", made, true);
  }
}

/** Joins another accepted transaction, or a twin of this one, to the step. One output may then serve for both. */
export function joinSteps(draft: Draft): void {
  const { random } = draft;
  const isTwin = random.oneIn(2);
  const history = isTwin
    ? draft.lineage(draft.at).map((at) => itemAt(draft.steps, at))
    : draft.borrow(draft.context.accepted)?.steps;
  if (history === undefined) return;
  splice(draft, history);
  const count = itemAt(draft.steps, draft.at - 1).outputs.length;
  if (count > 0 && random.oneIn(2))
    changeHistory(draft, { step: draft.at - 1, role: "outputs", index: random.below(count) });
  const other = itemAt(draft.steps.splice(--draft.at, 1), 0);
  const { inputs, references, outputs, commands, attachments, timeWindow } = draft.step;
  const isNew = ({ contract }: { contract: string }): boolean =>
    commands.every((each) => each.contract !== contract);
  if (!random.oneIn(3))
    addSigners(
      draft,
      other.commands.flatMap(({ signers }) => signers),
    );
  draft.update({
    inputs: [...inputs, ...other.inputs],
    references: [...references, ...other.references],
    outputs: random.oneIn(4) ? outputs : [...outputs, ...other.outputs],
    commands: [...draft.step.commands, ...(random.oneIn(3) ? other.commands : other.commands.filter(isNew))],
    attachments: other.commands.some(isNew) ? distinct([...attachments, ...other.attachments]) : attachments,
    timeWindow: timeWindow ?? other.timeWindow,
  });
}
