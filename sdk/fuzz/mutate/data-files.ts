/** Changes which data attachments a step has, who signed them, and what their files say. */
import { itemAt } from "../../../runtime/errors.ts";
import { AttachmentId, type ScenarioConstraint, type ScenarioValue } from "../../scenario/model.ts";
import { isScenarioList, isScenarioMap, mapScalars } from "../../scenario/values.ts";
import { CASE_LIMITS, type DataAttachment } from "../model.ts";
import type { Draft } from "./draft.ts";
import { nearbySlots } from "./generate.ts";
import { anyOf, dropped, inserted, reordered, shuffled } from "./lists.ts";
import { variedNumber } from "./numbers.ts";
import { ANY } from "./shapes.ts";
import { variedText } from "./text.ts";

/** A cell of CSV, a word of text, or what a JSON name, string or number holds. */
const CELL = /[^\s,;"[\]{}:][^\r\n\t,;"[\]{}]*/g;

/** Drops, adds, moves, signs anew or edits a data attachment. */
export function changeDataFile(draft: Draft): void {
  const { random } = draft;
  const { dataAttachments, partyNames } = draft.context.vocabulary;
  if (dataAttachments.size + draft.data.size === 0) return;
  const { attachments } = draft.step;
  const find = (name: string): DataAttachment | undefined =>
    draft.data.get(name) ?? dataAttachments.get(name);
  const name = anyOf(attachments.filter(find), random);
  const old = name === undefined ? undefined : find(name);
  const others = attachments.filter((each) => each !== name);
  const choice = random.below(10);
  if (name === undefined || old === undefined || choice === 0) {
    const added = anyOf([...dataAttachments.keys()], random);
    if (added !== undefined)
      draft.update({ attachments: inserted(random.oneIn(2) ? others : attachments, added, random) });
  } else if (choice === 1) {
    draft.update({ attachments: random.oneIn(2) ? others : reordered(attachments, random) });
  } else if (choice === 2) {
    replace(draft, name, {
      ...old,
      signers: random.oneIn(2) ? dropped(old.signers, random) : someSigner(draft, partyNames),
    });
  } else {
    const signers = random.oneIn(4) ? someSigner(draft, partyNames).slice(random.below(2)) : old.signers;
    replace(draft, name, { files: editedFiles(draft, old.files), signers });
  }
}

function someSigner({ random }: Draft, names: readonly string[]): string[] {
  return names.length > 0 ? [random.pick(names)] : [];
}

/** In the step alone, beside the old one, or wherever the case names it. */
function replace(draft: Draft, old: string, attachment: DataAttachment): void {
  const { random } = draft;
  // Cases exchange steps, so a name must mean one attachment throughout the corpus.
  const name = `data-${random.below(2 ** 32).toString(36)}${random.below(2 ** 20).toString(36)}`;
  draft.data = new Map(draft.data).set(name, attachment);
  if (random.oneIn(6)) {
    draft.update({ attachments: inserted(draft.step.attachments, name, random) });
    return;
  }
  const id = (leaf: ScenarioValue): ScenarioValue =>
    leaf instanceof AttachmentId && leaf.name === old ? new AttachmentId(name) : leaf;
  const pin = (each: ScenarioConstraint): ScenarioConstraint =>
    each.kind === "hash" && each.attachment === old ? { kind: "hash", attachment: name } : each;
  const isEverywhere = random.oneIn(2);
  for (const at of isEverywhere ? draft.steps.keys() : [draft.at]) {
    const { attachments, outputs, commands } = itemAt(draft.steps, at);
    draft.update({ attachments: attachments.map((each) => (each === old ? name : each)) }, at);
    if (!isEverywhere && random.oneIn(2)) continue;
    const repinned = outputs.map((output) => ({
      ...output,
      data: mapScalars(output.data, id),
      files: Object.fromEntries(Object.entries(output.files).map(([path, each]) => [path, pin(each)])),
    }));
    draft.update(
      { outputs: repinned, commands: commands.map((each) => ({ ...each, data: mapScalars(each.data, id) })) },
      at,
    );
  }
}

function editedFiles(draft: Draft, files: DataAttachment["files"]): DataAttachment["files"] {
  const [path, bytes] = anyOf([...files], draft.random) ?? [];
  if (path === undefined || bytes === undefined || bytes.length > CASE_LIMITS.dataFileBytes) return files;
  if (files.size > 1 && draft.random.oneIn(8)) return new Map([...files].filter(([each]) => each !== path));
  const edited = new TextEncoder().encode(editedText(draft, new TextDecoder().decode(bytes)));
  return new Map(files).set(path, edited.subarray(0, CASE_LIMITS.dataFileBytes));
}

function editedText(draft: Draft, text: string): string {
  const { random } = draft;
  const ending = text.endsWith("\n") ? "\n" : "";
  const rows = text.slice(0, text.length - ending.length).split("\n");
  if (random.oneIn(4)) return shuffled(rows, random).join("\n") + ending;
  const index = random.below(rows.length);
  const row = itemAt(rows, index);
  const cell = anyOf([...row.matchAll(CELL)], random);
  if (cell === undefined) return text;
  const edited =
    row.slice(0, cell.index) + editedCell(draft, cell[0]) + row.slice(cell.index + cell[0].length);
  // A near copy of a row tests which of two entries for one key counts.
  return (random.oneIn(3) ? inserted(rows, edited, random) : rows.with(index, edited)).join("\n") + ending;
}

function editedCell(draft: Draft, cell: string): string {
  const { random } = draft;
  const nearby = random.oneIn(3) ? anyOf(nearbySlots(draft), random)?.value : undefined;
  if (
    nearby !== undefined &&
    !isScenarioMap(nearby) &&
    !isScenarioList(nearby) &&
    !(nearby instanceof AttachmentId)
  )
    return `${nearby}`;
  if (!/^-?\d{1,30}$/.test(cell) || random.oneIn(4)) return variedText(draft, cell);
  return `${variedNumber(draft, BigInt(cell), BigInt(cell), ANY) ?? ""}`;
}
