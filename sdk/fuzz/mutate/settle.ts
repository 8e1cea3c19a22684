/** Makes a draft well formed again, so that its contracts give the verdict and not the platform. */
import type { PublicKey } from "../../../runtime/crypto/keys.ts";
import { itemAt } from "../../../runtime/errors.ts";
import type { FieldPath } from "../../../runtime/schema/model.ts";
import { entryOf, KeyValue } from "../../../runtime/values/value.ts";
import {
  AttachmentId,
  type ScenarioCommand,
  type ScenarioOutput,
  type ScenarioTransaction,
  type ScenarioValue,
} from "../../scenario/model.ts";
import { isScenarioList, isScenarioMap } from "../../scenario/values.ts";
import { withAncestors } from "../ancestry.ts";
import { CASE_LIMITS, type FuzzCase } from "../model.ts";
import type { Draft } from "./draft.ts";
import { conformed } from "./generate.ts";
import { anyOf, distinct } from "./lists.ts";
import { declarationOf, shapeOf } from "./shapes.ts";

/** Undefined for a draft that has outgrown the limits, or that has a step with no state. */
export function settle(draft: Draft): FuzzCase | undefined {
  const { parent } = draft;
  const spent = new Set<string>();
  draft.steps = withAncestors(draft.steps);
  for (const [at, step] of draft.steps.entries()) {
    draft.at = at;
    settleInputs(draft, spent);
    if (draft.step !== step || at === draft.steps.length - 1 || !parent.steps.includes(step)) {
      draft.steps[at] = settledStep(draft);
      if (!isWithinLimits(draft.step, parent)) return undefined;
    }
  }
  const steps = withAncestors(draft.steps);
  if (steps.length > Math.max(CASE_LIMITS.steps, parent.steps.length)) return undefined;
  draft.steps = steps;
  return { steps, data: draft.data.size === 0 ? draft.data : usedData(draft) };
}

function isWithinLimits(step: ScenarioTransaction, parent: FuzzCase): boolean {
  const allows = (part: "inputs" | "references" | "outputs" | "commands", limit: number): boolean =>
    step[part].length <= limit || parent.steps.some((each) => each[part].length >= step[part].length);
  return (
    step.inputs.length + step.outputs.length > 0 &&
    allows("commands", CASE_LIMITS.commands) &&
    (["inputs", "references", "outputs"] as const).every((part) => allows(part, CASE_LIMITS.states))
  );
}

/** Keeps the states that exist and are unspent, and brings along those that encumber them. */
function settleInputs(draft: Draft, spent: Set<string>): void {
  const { step } = draft;
  const inputs: string[] = [];
  const wanted = [...step.inputs];
  for (const label of wanted) {
    const made = spent.has(label) ? undefined : draft.made(label);
    if (made === undefined) continue;
    spent.add(label);
    inputs.push(label);
    const partner = itemAt(draft.steps, made.step).outputs[made.output.encumbrance ?? made.index]?.label;
    if (partner !== undefined && partner !== label) wanted.push(partner);
  }
  const references = distinct(step.references).filter((label) => !spent.has(label) && draft.made(label));
  const isKept = inputs.length === step.inputs.length && step.inputs.every((label) => inputs.includes(label));
  if (!isKept || references.length !== step.references.length) draft.update({ inputs, references });
}

function settledStep(draft: Draft): ScenarioTransaction {
  const { step } = draft;
  const window = step.timeWindow;
  const isEmpty = window?.from && window.until && window.from.epochMs >= window.until.epochMs;
  const timeWindow = (window?.from || window?.until) && !isEmpty ? window : null;
  const commands = step.commands.length > 0 ? step.commands : firstCommand(draft);
  return {
    name: step.name,
    inputs: step.inputs,
    references: step.references,
    outputs: linked(step.outputs.map((output) => settledOutput(draft, output))),
    commands: commands.map((command) => settledCommand(draft, command)),
    attachments: distinct(step.attachments),
    timeWindow,
    expect: "valid",
  };
}

function firstCommand(draft: Draft): ScenarioCommand[] {
  const state = draft.step.outputs[0] ?? draft.inputs()[0]?.output;
  return state
    ? [{ contract: state.contract, name: "Move", data: null, signers: state.participants ?? [] }]
    : [];
}

/** The name, or a declared one in place of one that is not. */
function declaredName({ random }: Draft, name: string, declared: object): string {
  return Object.hasOwn(declared, name) ? name : (anyOf(Object.keys(declared), random) ?? name);
}

function someKeys(draft: Draft, keys: readonly PublicKey[]): readonly PublicKey[] {
  const { parties } = draft.context.vocabulary;
  return keys.length > 0 || parties.length === 0 ? distinct(keys) : [draft.random.pick(parties)];
}

function settledCommand(draft: Draft, written: ScenarioCommand): ScenarioCommand {
  const { vocabulary } = draft.context;
  const name = declaredName(draft, written.name, declarationOf(vocabulary, written.contract).commands);
  const command = {
    contract: written.contract,
    name,
    data: written.data,
    signers: someKeys(draft, written.signers),
  };
  command.data = conformed(draft, command.data, shapeOf(command, vocabulary));
  return command;
}

function settledOutput(draft: Draft, written: ScenarioOutput): ScenarioOutput {
  const { vocabulary } = draft.context;
  const { states } = declarationOf(vocabulary, written.contract);
  const { label, contract, files, encumbrance } = written;
  const type = declaredName(draft, written.type ?? "", states);
  const data = conformed(
    draft,
    written.data,
    shapeOf(type === written.type ? written : { ...written, type }, vocabulary),
  );
  const paths = entryOf(states, type)?.participants;
  const participants = someKeys(draft, paths ? keysAt(data, paths) : (written.participants ?? []));
  const constraint = draft.at === draft.steps.length - 1 ? undefined : written.constraint;
  return { label, contract, type, data, participants, constraint, files, encumbrance };
}

function keysAt(data: ScenarioValue, paths: readonly FieldPath[]): PublicKey[] {
  const keys: PublicKey[] = [];
  for (const path of paths) {
    let end = data;
    for (const name of path) end = isScenarioMap(end) ? (entryOf(end, name) ?? null) : null;
    for (const each of isScenarioList(end) ? end : [end]) if (each instanceof KeyValue) keys.push(each.key);
  }
  return keys;
}

/** Links that no longer form closed cycles become one cycle. */
function linked(outputs: ScenarioOutput[]): ScenarioOutput[] {
  if (outputs.every(({ encumbrance }) => encumbrance === null)) return outputs;
  const tied = [...outputs.keys()].filter((index) => outputs[index]?.encumbrance !== null);
  const isClosed = tied.every((index) =>
    outputs.some(({ encumbrance }, from) => encumbrance === index && from !== index),
  );
  if (isClosed) return outputs;
  return outputs.map((output, index) => {
    const next =
      tied.length > 1 && tied.includes(index) ? tied[(tied.indexOf(index) + 1) % tied.length] : undefined;
    return { ...output, encumbrance: next ?? null };
  });
}

function usedData(draft: Draft): FuzzCase["data"] {
  const named = new Set<string>();
  for (const [at, { attachments, outputs }] of draft.steps.entries()) {
    for (const name of attachments) named.add(name);
    for (const { value } of draft.slots(at)) if (value instanceof AttachmentId) named.add(value.name);
    for (const each of outputs.flatMap(({ files }) => Object.values(files)))
      if (each.kind === "hash") named.add(each.attachment);
  }
  return new Map([...draft.data].filter(([name]) => named.has(name)));
}
