/** Makes a draft well formed again, so that its contracts give the verdict and not the platform. */
import type { PublicKey } from "../../../runtime/crypto/keys.ts";
import { itemAt } from "../../../runtime/errors.ts";
import type { FieldPath } from "../../../runtime/schema/model.ts";
import type { Instant } from "../../../runtime/values/time.ts";
import { entryOf, KeyValue } from "../../../runtime/values/value.ts";
import {
  AttachmentId,
  type ScenarioCommand,
  type ScenarioOutput,
  type ScenarioTransaction,
  type ScenarioValue,
} from "../../scenario/model.ts";
import { CASE_LIMITS, type FuzzCase } from "../model.ts";
import { isItems, isRecord } from "./data.ts";
import type { Draft } from "./draft.ts";
import { conformed } from "./generate.ts";
import { anyOf, distinct } from "./lists.ts";
import { instantAt } from "./numbers.ts";
import { declarationOf, shapeOf } from "./shapes.ts";

/** Undefined for a draft that has outgrown the limits, or that has a step with no state. */
export function settle(draft: Draft): FuzzCase | undefined {
  const { parent } = draft;
  const spent = new Set<string>();
  draft.steps = ancestry(draft);
  for (const [at, step] of draft.steps.entries()) {
    draft.at = at;
    settleInputs(draft, spent);
    if (draft.step !== step || !parent.steps.includes(step)) {
      draft.steps[at] = settledStep(draft);
      if (!isWithinLimits(draft.step, parent)) return undefined;
    }
  }
  const steps = ancestry(draft);
  if (steps.length > Math.max(CASE_LIMITS.steps, parent.steps.length)) return undefined;
  draft.steps = steps;
  return { steps, data: draft.data.size === 0 ? draft.data : usedData(draft) };
}

function ancestry(draft: Draft): ScenarioTransaction[] {
  return draft.lineage(draft.steps.length - 1).map((at) => itemAt(draft.steps, at));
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
    ...step,
    outputs: linked(step.outputs.map((output) => settledOutput(draft, output))),
    commands: step.upgrade ? [] : commands.map((command) => settledCommand(draft, command)),
    attachments: distinct(step.attachments),
    timeWindow,
    time: timeWindow ? clockFor(step) : step.time,
    signers: undefined,
  };
}

/** A reading of the notary's clock that lies in the window. */
function clockFor({ time, timeWindow }: ScenarioTransaction): Instant | undefined {
  const { from, until } = timeWindow ?? {};
  if (time && time.epochMs >= (from ?? time).epochMs && (!until || time.epochMs < until.epochMs)) return time;
  return from ?? (until ? instantAt(BigInt(until.epochMs) - 1n) : undefined);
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
  const command = { ...written, name, signers: someKeys(draft, written.signers) };
  command.data = conformed(draft, command.data, shapeOf(command, vocabulary));
  return command;
}

function settledOutput(draft: Draft, written: ScenarioOutput): ScenarioOutput {
  const { vocabulary } = draft.context;
  const { states } = declarationOf(vocabulary, written.contract);
  const output = { ...written, type: declaredName(draft, written.type ?? "", states) };
  output.data = conformed(draft, output.data, shapeOf(output, vocabulary));
  const paths = entryOf(states, output.type)?.participants;
  output.participants = someKeys(
    draft,
    paths?.flatMap((path) => keysAt(output.data, path)) ?? written.participants ?? [],
  );
  if (draft.at === draft.steps.length - 1) output.constraint = undefined;
  return output;
}

function keysAt(data: ScenarioValue, path: FieldPath): PublicKey[] {
  const end = path.reduce((value, name) => (isRecord(value) ? (entryOf(value, name) ?? null) : null), data);
  return (isItems(end) ? end : [end]).flatMap((each) => (each instanceof KeyValue ? [each.key] : []));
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
