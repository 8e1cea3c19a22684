/** Another value for one place in the data. */
import { entryOf, HashValue, KeyValue } from "../../../runtime/values/value.ts";
import { AttachmentId, type ScenarioValue } from "../../scenario/model.ts";
import { isScenarioList, isScenarioMap } from "../../scenario/values.ts";
import { isSame, kindOf } from "./data.ts";
import type { Draft, Slot } from "./draft.ts";
import { generated, nearbySlots } from "./generate.ts";
import { anyOf, inserted, shuffled } from "./lists.ts";
import { nudge, rankOf, variedNumber, withRank } from "./numbers.ts";
import { ANY, fits, type Shape, shapeWithin } from "./shapes.ts";
import { CURRENCIES, textConstant, variedText } from "./text.ts";

const TRIES = 6;
const MAX_ITEMS = 64;
/** Borrowing a list or record into a deep place could nest data past the ledger's limit. */
const MAX_BORROW_DEPTH = 4;

/** Single values and numbers above all, since that is where most rules are. */
export function pickSlot(draft: Draft, slots: readonly Slot[]): Slot | undefined {
  const { random } = draft;
  for (let tries = 0; tries < TRIES; tries++) {
    const slot = anyOf(slots, random);
    if (slot === undefined || rankOf(slot.value) !== undefined) return slot;
    if (slot.shape.kind !== "null" && random.below(4) < (isScenarioMap(slot.value) ? 1 : 3)) return slot;
  }
  return undefined;
}

/** A different value that fits the slot, if a few tries find one. */
export function varied(draft: Draft, slot: Slot): ScenarioValue | undefined {
  for (let tries = 0; tries < TRIES; tries++) {
    const value = draft.random.oneIn(5) ? borrowed(draft, slot) : changed(draft, slot);
    if (value !== undefined && !isSame(value, slot.value) && fits(value, slot.shape)) return value;
  }
  return undefined;
}

function borrowed(draft: Draft, { value, field, path }: Slot): ScenarioValue | undefined {
  const isWhole = isScenarioMap(value) || isScenarioList(value);
  if (isWhole && path.length > MAX_BORROW_DEPTH) return undefined;
  const kind = kindOf(value);
  const others = nearbySlots(draft).filter(
    (other) =>
      kindOf(other.value) === kind && !isSame(other.value, value) && (!isWhole || other.field === field),
  );
  const found = anyOf(others, draft.random)?.value;
  const rank = rankOf(found ?? null);
  return found === undefined || rank === undefined ? found : withRank(found, rank + nudge(draft.random));
}

function changed(draft: Draft, { value, shape }: Slot): ScenarioValue | undefined {
  const { random } = draft;
  if (shape.kind === "enum") return random.pick(shape.values);
  if (value === null || (shape.kind === "any" && random.oneIn(16))) return generated(draft, shape, []);
  const rank = rankOf(value);
  if (rank !== undefined) return variedNumber(draft, value, rank, shape);
  if (typeof value === "boolean") return !value;
  if (typeof value === "string") {
    const isCurrency = fits(value, { kind: "currency" });
    return isCurrency && random.oneIn(2) ? random.pick(CURRENCIES) : variedText(draft, value);
  }
  if (value instanceof KeyValue) return generated(draft, { kind: "party" }, []);
  if (value instanceof HashValue || value instanceof AttachmentId) {
    const name = anyOf(draft.step.attachments, random);
    return name !== undefined && random.oneIn(2)
      ? new AttachmentId(name)
      : generated(draft, { kind: "hash" }, []);
  }
  if (value instanceof Uint8Array) {
    if (random.oneIn(4)) return new TextEncoder().encode(textConstant(draft));
    const at = random.below(value.length + 1);
    const added = random.oneIn(3) ? [] : [random.below(256)];
    return Uint8Array.from([...value].toSpliced(at, random.below(2), ...added));
  }
  if (isScenarioList(value)) return changedList(draft, value, shape);
  return isScenarioMap(value) ? changedRecord(draft, value, shape) : undefined;
}

function changedList(draft: Draft, items: readonly ScenarioValue[], shape: Shape): ScenarioValue {
  const { random } = draft;
  if (items.length >= MAX_ITEMS || random.oneIn(8)) return items.slice(0, random.below(2));
  if (random.oneIn(8)) return [...items, ...items];
  if (items.length > 0 && !random.oneIn(3)) return shuffled(items, random);
  return inserted(items, generated(draft, shapeWithin(shape, 0), shape === ANY ? [] : undefined), random);
}

function changedRecord(
  draft: Draft,
  fields: Readonly<Record<string, ScenarioValue>>,
  shape: Shape,
): ScenarioValue | undefined {
  const { random } = draft;
  const name =
    shape.kind === "record"
      ? anyOf(
          shape.members.filter(({ optional }) => optional),
          random,
        )?.name
      : anyOf([...Object.keys(fields), textConstant(draft)], random);
  if (name === undefined || name === "__proto__") return undefined;
  if (entryOf(fields, name) !== undefined)
    return Object.fromEntries(Object.entries(fields).filter(([key]) => key !== name));
  const inner = shapeWithin(shape, name);
  return { ...fields, [name]: generated(draft, inner, inner === ANY ? [] : undefined) };
}
