/** Makes data for a shape, from what the case and the corpus hold where it can. */
import { sha256 } from "../../../runtime/crypto/hash.ts";
import { Decimal } from "../../../runtime/values/decimal.ts";
import { Instant, LocalDate } from "../../../runtime/values/time.ts";
import { entryOf, HashValue, KeyValue } from "../../../runtime/values/value.ts";
import type { ScenarioValue } from "../../scenario/model.ts";
import { isScenarioMap } from "../../scenario/values.ts";
import type { Draft, Slot } from "./draft.ts";
import { anyOf } from "./lists.ts";
import { declaredBound } from "./numbers.ts";
import { fits, type Shape } from "./shapes.ts";
import { CURRENCIES, textConstant } from "./text.ts";

/** Past this depth nothing optional is made, so that a record that holds itself ends. */
const MAX_DEPTH = 4;
const MAX_ITEMS = 64;
const SOME_TIME = Instant.parse("2030-01-01T00:00:00Z");
const SOME_DATE = LocalDate.parse("2030-01-01");
const HASHES = ["a", "b", "c"].map((text) => new HashValue(sha256(text)));

/** Values to borrow: mostly those that the step's contracts see, and otherwise those of a step in the corpus. */
export function nearbySlots(draft: Draft): Slot[] {
  const { random, context } = draft;
  const other = random.oneIn(3) ? anyOf(draft.borrow(context.corpus)?.steps ?? [], random) : undefined;
  return other === undefined ? [...draft.inputSlots(), ...draft.slots()] : draft.slots(0, other);
}

/** A value that fits, unless a pattern is to be met and nothing nearby meets it. */
export function generated(draft: Draft, shape: Shape, nearby = nearbySlots(draft), depth = 0): ScenarioValue {
  const { random } = draft;
  if (depth > 2 * MAX_DEPTH) return null;
  const known = anyOf(
    nearby.filter((slot) => slot.shape.kind === shape.kind && fits(slot.value, shape)),
    random,
  );
  if (known !== undefined && (("pattern" in shape && shape.pattern !== null) || !random.oneIn(4)))
    return known.value;
  const inner = (each: Shape): ScenarioValue => generated(draft, each, nearby, depth + 1);
  const spare = (): number => (depth < MAX_DEPTH ? random.below(2) : 0);
  switch (shape.kind) {
    case "record": {
      const members = shape.members.filter(({ optional }) => !optional || spare() > 0);
      return Object.fromEntries(members.map((member) => [member.name, inner(member.shape)]));
    }
    case "list":
    case "map": {
      const length = Math.min(shape.least + spare(), shape.most, MAX_ITEMS);
      const items = Array.from({ length }, () => inner(shape.item));
      return shape.kind === "list"
        ? items
        : Object.fromEntries(items.map((item, index) => [`k${index}`, item]));
    }
    default: {
      const value = scalar(draft, shape);
      return fits(value, shape) ? value : (declaredBound(shape, random) ?? filler(shape));
    }
  }
}

function filler(shape: Shape): ScenarioValue {
  return shape.kind === "text" ? "a".repeat(Math.min(shape.minLength ?? 0, 4096)) : null;
}

function scalar(draft: Draft, shape: Shape): ScenarioValue {
  const { random } = draft;
  switch (shape.kind) {
    case "boolean":
      return random.oneIn(2);
    case "integer":
    case "bigInteger":
      return BigInt(random.below(101));
    case "decimal":
      return new Decimal(BigInt(random.below(101)), Math.min(shape.maxScale ?? 2, 2));
    case "date":
      return SOME_DATE;
    case "instant":
      return SOME_TIME;
    case "text":
      return textConstant(draft);
    case "bytes":
      return new Uint8Array(Math.min(shape.minLength ?? 1, 4096)).fill(random.below(256));
    case "hash":
      return random.pick(HASHES);
    case "enum":
      return random.pick(shape.values);
    case "currency":
      return random.pick(CURRENCIES);
    case "party": {
      const key = anyOf(draft.context.vocabulary.parties, random);
      return key === undefined ? null : new KeyValue(key);
    }
    case "any":
      return random.pick<ScenarioValue>([
        null,
        true,
        0n,
        1n,
        -1n,
        "",
        textConstant(draft),
        [],
        {},
        SOME_DATE,
      ]);
    default:
      return null;
  }
}

/** The value with whatever does not fit the shape made anew. */
export function conformed(draft: Draft, value: ScenarioValue, shape: Shape): ScenarioValue {
  if (fits(value, shape)) return value;
  if (shape.kind !== "record" || !isScenarioMap(value)) return generated(draft, shape);
  return Object.fromEntries(
    shape.members.flatMap((member) => {
      const field = entryOf(value, member.name);
      return field === undefined && member.optional
        ? []
        : [[member.name, conformed(draft, field ?? null, member.shape)]];
    }),
  );
}
