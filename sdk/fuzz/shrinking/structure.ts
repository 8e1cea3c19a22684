/** Ways to take parts out of a case. */
import type { ScenarioOutput, ScenarioTransaction } from "../../scenario/model.ts";
import type { DataAttachment, FuzzCase } from "../model.ts";

/** Makes a simpler thing on demand, since most are never asked for. */
export type Edit<T> = () => T;

/** Lists the edits of one kind, the boldest first. */
export type Pass = (fuzzCase: FuzzCase) => Edit<FuzzCase>[];

/** Up to this many lines, a file loses them one by one. A longer one loses this many equal runs of them. */
const LINE_RUNS = 16;

/** The list without each of its items in turn. */
export function withoutOne<T>(items: readonly T[]): Edit<T[]>[] {
  return items.map((_, index) => () => items.toSpliced(index, 1));
}

/** The edits of a part, as edits of the whole. */
export function within<Part, Whole>(
  edits: readonly Edit<Part>[],
  rebuild: (part: Part) => Whole,
): Edit<Whole>[] {
  return edits.map((edit) => () => rebuild(edit()));
}

/** The edits of each item, as edits of the list. */
export function inEach<T>(items: readonly T[], editsOf: (item: T) => Edit<T>[]): Edit<T[]>[] {
  return items.flatMap((item, index) => within(editsOf(item), (edited) => items.with(index, edited)));
}

/** A pass that edits one step at a time. The last steps go first, since they free the earlier ones. */
export function stepPass(editsOf: (step: ScenarioTransaction) => Edit<ScenarioTransaction>[]): Pass {
  return ({ steps, data }) =>
    within(inEach(steps.toReversed(), editsOf), (edited) => ({ steps: edited.reverse(), data }));
}

/** Drops an earlier step. What spent its outputs goes without them, or spends its inputs instead. */
export const fewerSteps: Pass = ({ steps, data }) =>
  steps.slice(0, -1).flatMap((dropped, index) => {
    const rest = steps.toSpliced(index, 1);
    const bypasses = dropped.inputs.map((_, shift) => (): FuzzCase => {
      const source = (label: string): string => {
        const position = dropped.outputs.findIndex((output) => output.label === label);
        return position < 0 ? label : (dropped.inputs[(position + shift) % dropped.inputs.length] ?? label);
      };
      const relink = (labels: readonly string[]): string[] => [...new Set(labels.map(source))];
      return {
        steps: rest.map((step, position) =>
          position < index
            ? step
            : { ...step, inputs: relink(step.inputs), references: relink(step.references) },
        ),
        data,
      };
    });
    return [() => ({ steps: rest, data }), ...bypasses];
  });

/** Drops a state or command, or an input along with an output, which keeps a balance. */
export const fewerStates: Pass = stepPass((step) => {
  const lessInput = within(withoutOne(step.inputs), (inputs) => ({ ...step, inputs }));
  return [
    ...lessInput,
    ...within(withoutOne(step.references), (references) => ({ ...step, references })),
    ...withoutOutput(step),
    ...within(withoutOne(step.commands), (commands) => ({ ...step, commands })),
    ...lessInput.flatMap((edit) => withoutOutput(edit())),
  ];
});

function withoutOutput(step: ScenarioTransaction): Edit<ScenarioTransaction>[] {
  return step.outputs.map((_, dropped) => () => ({
    ...step,
    outputs: step.outputs.toSpliced(dropped, 1).map((output) => {
      const { encumbrance } = output;
      if (encumbrance === null || encumbrance < dropped) return output;
      return { ...output, encumbrance: encumbrance === dropped ? null : encumbrance - 1 };
    }),
  }));
}

/** Drops an attachment, a time window or one of its ends, a signer, a participant or a constraint. */
export const fewerDetails: Pass = stepPass((step) => {
  const { timeWindow } = step;
  const ends =
    timeWindow?.from && timeWindow.until
      ? [
          { ...timeWindow, from: null },
          { ...timeWindow, until: null },
        ]
      : [];
  const lessSigner = inEach(step.commands, (command) =>
    within(withoutOne(command.signers), (signers) => ({ ...command, signers })),
  );
  return [
    ...within(withoutOne(step.attachments), (attachments) => ({ ...step, attachments })),
    ...(timeWindow ? [null, ...ends] : []).map((simpler) => () => ({ ...step, timeWindow: simpler })),
    ...within(lessSigner, (commands) => ({ ...step, commands })),
    ...within(inEach(step.outputs, barerOutputs), (outputs) => ({ ...step, outputs })),
    () => ({ ...step, outputs: step.outputs.map((output) => ({ ...output, encumbrance: null })) }),
  ];
});

function barerOutputs(output: ScenarioOutput): Edit<ScenarioOutput>[] {
  return [
    () => ({ ...output, constraint: undefined }),
    ...within(withoutOne(Object.entries(output.files)), (files) => ({
      ...output,
      files: Object.fromEntries(files),
    })),
    ...within(withoutOne(output.participants ?? []), (participants) => ({ ...output, participants })),
  ];
}

/** Drops a signer, a file or some lines from a data attachment that a step attaches. */
export const fewerFiles: Pass = ({ steps, data }) =>
  [...data]
    .filter(([name]) => steps.some(({ attachments }) => attachments.includes(name)))
    .flatMap(([name, attachment]) =>
      within(barerAttachments(attachment), (barer) => ({ steps, data: new Map(data).set(name, barer) })),
    );

function barerAttachments({ files, signers }: DataAttachment): Edit<DataAttachment>[] {
  return [
    ...within(withoutOne(signers), (fewer) => ({ files, signers: fewer })),
    ...within(files.size > 1 ? withoutOne([...files]) : [], (fewer) => ({ files: new Map(fewer), signers })),
    ...[...files].flatMap(([path, bytes]) =>
      within(withoutLines(bytes), (shorter) => ({ files: new Map(files).set(path, shorter), signers })),
    ),
  ];
}

function withoutLines(bytes: Uint8Array): Edit<Uint8Array>[] {
  const lines = Buffer.from(bytes)
    .toString("latin1")
    .split(/(?<=\n)/);
  const run = Math.ceil(lines.length / LINE_RUNS);
  return Array.from(
    { length: Math.ceil(lines.length / run) },
    (_, index) => () => Buffer.from(lines.toSpliced(index * run, run).join(""), "latin1"),
  );
}
