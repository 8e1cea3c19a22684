/** Drops, repeats and reorders a step's states and commands. */
import type { ScenarioCommand, ScenarioOutput, ScenarioTransaction } from "../../scenario/model.ts";
import type { Draft } from "./draft.ts";
import { conformed } from "./generate.ts";
import { anyOf, distinct, dropped, inserted, reordered } from "./lists.ts";
import { changeAt } from "./replace.ts";
import { declarationOf, shapeOf } from "./shapes.ts";
import { textConstant } from "./text.ts";

/** Drops an input, output, reference or command. */
export function dropPart(draft: Draft): void {
  const { random, step } = draft;
  const part = random.pick(["inputs", "inputs", "outputs", "outputs", "references", "commands"] as const);
  if (step[part].length > (part === "commands" ? 1 : 0))
    draft.update({
      [part]: random.oneIn(8) && part !== "commands" ? [] : dropped<unknown>(step[part], random),
    });
}

/** Reorders the inputs, outputs, references or commands. */
export function reorderPart(draft: Draft): void {
  const { random, step } = draft;
  const parts = (["inputs", "outputs", "references", "commands"] as const).filter(
    (part) => step[part].length > 1,
  );
  const part = anyOf(parts, random);
  if (part !== undefined) draft.update({ [part]: reordered<unknown>(step[part], random) });
}

/** Makes an input a reference, or the reverse. */
export function changeRole(draft: Draft): void {
  const { inputs, references } = draft.step;
  const label = anyOf([...inputs, ...references], draft.random);
  if (label === undefined) return;
  const toggled = (labels: readonly string[]): string[] =>
    labels.includes(label) ? labels.filter((each) => each !== label) : [...labels, label];
  draft.update({ inputs: toggled(inputs), references: toggled(references) });
}

/** Attaches what the source step did, unless the step has that contract's code already. */
export function attachFor(
  draft: Draft,
  { contract, files }: ScenarioOutput,
  source: ScenarioTransaction,
): void {
  const { outputs, inputs, references, attachments } = draft.step;
  const states = [...outputs, ...draft.inputs([...inputs, ...references]).map(({ output }) => output)];
  const pinned = Object.values(files).flatMap((each) => (each.kind === "hash" ? [each.attachment] : []));
  const needed = states.some((state) => state.contract === contract) ? pinned : source.attachments;
  if (needed.length > 0) draft.update({ attachments: distinct([...attachments, ...needed]) });
}

/** Adds a copy of an output, an input or a state of the corpus, often with a field changed. */
export function addOutput(draft: Draft): void {
  const { random, step, context } = draft;
  const other = random.oneIn(5) ? draft.borrow(context.accepted)?.steps.at(-1) : undefined;
  const own = [...step.outputs, ...draft.inputs().map(({ output }) => output)];
  const model = anyOf(other?.outputs ?? own, random);
  if (model === undefined) return;
  if (other !== undefined) attachFor(draft, model, other);
  if (random.oneIn(5)) draft.update({ outputs: dropped(step.outputs, random) });
  const place = draft.addOutput(model);
  if (!random.oneIn(3)) changeAt(draft, place);
}

/** Gives an output another of its contract's state types. Settling makes its data fit. */
export function retypeOutput(draft: Draft): void {
  const { random, step } = draft;
  const output = anyOf(step.outputs, random);
  if (output === undefined) return;
  const declared = Object.keys(declarationOf(draft.context.vocabulary, output.contract).states);
  const type = declared.length > 0 ? random.pick(declared) : nameFromCode(draft);
  if (type !== undefined && type !== output.type)
    draft.update({ outputs: step.outputs.map((each) => (each === output ? { ...each, type } : each)) });
}

function nameFromCode(draft: Draft): string | undefined {
  const name = textConstant(draft);
  return /^[A-Za-z]\w{0,63}$/.test(name) ? name : undefined;
}

/** Another command of the same contract: one that it declares, that the corpus has, or that its code names. */
function otherCommand(draft: Draft, model: ScenarioCommand): ScenarioCommand {
  const { random, context } = draft;
  const seen = anyOf(draft.borrow(context.corpus)?.steps.at(-1)?.commands ?? [], random);
  if (seen?.contract === model.contract && random.oneIn(2))
    return random.oneIn(2) ? seen : { ...seen, signers: model.signers };
  const declared = Object.keys(declarationOf(context.vocabulary, model.contract).commands);
  const command = { ...model, name: anyOf(declared, random) ?? nameFromCode(draft) ?? model.name };
  return { ...command, data: conformed(draft, model.data, shapeOf(command, context.vocabulary)) };
}

/** Puts another command in the place of one. */
export function renameCommand(draft: Draft): void {
  const { commands } = draft.step;
  const old = anyOf(commands, draft.random);
  if (old !== undefined)
    draft.update({ commands: commands.map((each) => (each === old ? otherCommand(draft, old) : each)) });
}

/** Adds a second command: a repeat or another, perhaps with a signer of its own. */
export function addCommand(draft: Draft): void {
  const { random, step } = draft;
  const model = anyOf(step.commands, random);
  if (model === undefined) return;
  const base = random.oneIn(4) ? model : otherCommand(draft, model);
  const signer = random.oneIn(3) ? anyOf(draft.context.vocabulary.parties, random) : undefined;
  const command = { ...base, signers: signer === undefined ? base.signers : [signer] };
  const commands = inserted(step.commands, command, random);
  draft.update({ commands });
  if (random.oneIn(3))
    changeAt(draft, { step: draft.at, role: "commands", index: commands.indexOf(command) });
}

/** Ties an output to the others that are encumbered, or frees it. Settling closes the cycle. */
export function changeEncumbrance(draft: Draft): void {
  const { outputs } = draft.step;
  if (outputs.length < 2) return;
  const first = draft.random.below(outputs.length);
  const second = (first + 1) % outputs.length;
  const isFree = outputs[first]?.encumbrance === null;
  draft.update({
    outputs: outputs.map((output, index) => {
      if (index === first) return { ...output, encumbrance: isFree ? second : null };
      return index === second && isFree ? { ...output, encumbrance: first } : output;
    }),
  });
}
