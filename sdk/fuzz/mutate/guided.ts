/** Where the contract compared something of the case with another value, puts that value in its place. */
import { IndentureError } from "../../../runtime/errors.ts";
import type { TimeWindow } from "../../../runtime/ledger/components.ts";
import { Decimal } from "../../../runtime/values/decimal.ts";
import { Instant, LocalDate } from "../../../runtime/values/time.ts";
import { KeyValue } from "../../../runtime/values/value.ts";
import type { ScenarioValue } from "../../scenario/model.ts";
import { isScenarioList } from "../../scenario/values.ts";
import type { Comparison, FuzzCase, Operand } from "../model.ts";
import { quantitiesIn, totalOf } from "./amounts.ts";
import type { Draft, Mutation, Slot } from "./draft.ts";
import { anyOf } from "./lists.ts";
import { nudge, rankOf, signed, withRank } from "./numbers.ts";
import { spread } from "./replace.ts";
import { epochMsOf, setEdge } from "./time-windows.ts";

/** Makes what the contract saw into the operand. */
type Steer = (draft: Draft, operand: Operand) => void;

/** Leads that are likely, and those that may be a coincidence of small numbers. */
interface Leads {
  readonly parent: FuzzCase;
  readonly strong: Mutation[];
  readonly weak: Mutation[];
}

const MAX_LENGTH = 256;
const known = new WeakMap<readonly Comparison[], Leads>();

/** The comparisons are the parent's, so this must come before any other mutation. */
export function followComparison(draft: Draft): void {
  const { random, context, parent } = draft;
  if (context.comparisons.length === 0) return;
  let leads = known.get(context.comparisons);
  if (leads?.parent !== parent) {
    leads = findLeads(draft);
    known.set(context.comparisons, leads);
  }
  const lead = random.oneIn(5) ? undefined : anyOf(random.oneIn(4) ? leads.weak : leads.strong, random);
  (lead ?? closeGap)(draft);
}

/** An operand may be a number of the case plus something else, or its remainder. */
function closeGap(draft: Draft): void {
  const { random } = draft;
  const [left, right] = random.pick(draft.context.comparisons);
  if (typeof left !== "bigint" || typeof right !== "bigint") return;
  const slots = [...draft.slots(), ...draft.inputSlots()];
  const slot = anyOf(
    slots.filter(({ value }) => rankOf(value) !== undefined),
    random,
  );
  if (slot !== undefined) shift(slot, 0n)(draft, signed(left - right, random));
}

function findLeads(draft: Draft): Leads {
  const slots = [...draft.slots(), ...draft.inputSlots()];
  const steers = steersOf(draft, slots);
  const leads: Leads = { parent: draft.parent, strong: [], weak: [] };
  const texts = slots.filter(({ value }) => typeof value === "string");
  for (const [left, right] of draft.context.comparisons) {
    for (const [seen, wanted] of [
      [left, right],
      [right, left],
    ] as const) {
      const isSmall = [seen, wanted].every((each) => typeof each === "bigint" && each >= -1n && each < 32n);
      for (const steer of steers.get(seen) ?? [])
        leads[isSmall ? "weak" : "strong"].push((each) => steer(each, wanted));
      for (const slot of texts) {
        const text = rewritten(`${slot.value}`, seen, wanted);
        if (text !== undefined)
          leads[typeof seen === "string" ? "strong" : "weak"].push((each) => spread(each, slot, text));
      }
    }
  }
  return leads;
}

/** The code may have compared a part of the text, one character, or something longer that holds it. */
function rewritten(text: string, seen: Operand, wanted: Operand): string | undefined {
  const [from, to] = [seen, wanted].map((each) =>
    typeof each === "string"
      ? each
      : each >= 32n && each < 127n
        ? String.fromCharCode(Number(each))
        : undefined,
  );
  if (!from || to === undefined || text === "" || text === from) return undefined;
  if (text.includes(from)) return text.replace(from, () => to).toWellFormed();
  const at = from.indexOf(text);
  return at < 0 ? undefined : to.slice(at, to.length - (from.length - at - text.length)).toWellFormed();
}

function steersOf(draft: Draft, slots: readonly Slot[]): Map<Operand, Steer[]> {
  const steers = new Map<Operand, Steer[]>();
  const add = (seen: Operand, steer: Steer): void =>
    void steers.set(seen, [...(steers.get(seen) ?? []), steer]);
  for (const slot of slots) {
    const { value } = slot;
    const rank = rankOf(value);
    if (rank !== undefined) {
      for (const seen of new Set([rank, BigInt.asIntN(32, rank), BigInt.asUintN(64, rank)]))
        add(seen, shift(slot, seen));
    }
    if (typeof value === "string" || isScenarioList(value)) add(BigInt(value.length), resize(slot, value));
    if (typeof value === "string" || value instanceof KeyValue || rank !== undefined)
      add(`${value}`, spell(slot));
  }
  const quantities = quantitiesIn(slots).filter(({ role }) => role === "outputs");
  const made = quantities.filter(({ step }) => step === draft.at);
  const spent = quantities.filter(({ step }) => step !== draft.at);
  for (const slot of quantities) {
    const [own, other] = (slot.step === draft.at ? [made, spent] : [spent, made]).map((side) =>
      totalOf(side, slot.field),
    );
    if (own === undefined || other === undefined) continue;
    if (own !== slot.rank) add(own, shift(slot, own));
    add(own - other, shift(slot, own - other));
    add(other - own, shift(slot, other - own, -1n));
  }
  for (const edge of ["from", "until"] as const) {
    const instant = draft.step.timeWindow?.[edge];
    if (instant) for (const seen of [BigInt(instant.epochMs), `${instant}`]) add(seen, moveEdge(edge));
  }
  return steers;
}

function shift(slot: Slot, seen: bigint, direction = 1n): Steer {
  return (draft, operand) => {
    const wanted = typeof operand === "bigint" ? operand : rankOf(parsed(0n, operand) ?? null);
    if (wanted === undefined) return;
    const value = withRank(
      slot.value,
      (rankOf(slot.value) ?? 0n) + direction * (wanted - seen) + nudge(draft.random),
    );
    if (value !== undefined) spread(draft, slot, value);
  };
}

function resize(slot: Slot, value: string | readonly ScenarioValue[]): Steer {
  return (draft, operand) => {
    if (typeof operand !== "bigint" || operand < 1n || operand > MAX_LENGTH) return;
    const length = Number(operand + nudge(draft.random));
    if (typeof value === "string")
      spread(draft, slot, value.padEnd(length, "a").slice(0, length).toWellFormed());
    else
      spread(
        draft,
        slot,
        Array.from({ length }, (_, index) => value[index % value.length] ?? null),
      );
  };
}

function spell(slot: Slot): Steer {
  return (draft, operand) => {
    const key = draft.context.vocabulary.parties.find((party) => party === operand);
    const value =
      slot.value instanceof KeyValue ? key && new KeyValue(key) : parsed(slot.value, `${operand}`);
    if (value === undefined) return;
    const rank = rankOf(value);
    spread(draft, slot, rank === undefined ? value : (withRank(value, rank + nudge(draft.random)) ?? value));
  };
}

function moveEdge(edge: keyof TimeWindow): Steer {
  return (draft, operand) => {
    const epochMs = typeof operand === "bigint" ? operand : epochMsOf(parsed(new Instant(0), operand));
    if (epochMs !== undefined) setEdge(draft, edge, epochMs + nudge(draft.random));
  };
}

/** The text as a value of the model's kind. */
function parsed(model: ScenarioValue, text: string): ScenarioValue | undefined {
  if (typeof model === "string") return text.toWellFormed();
  if (typeof model === "bigint") return /^-?\d{1,70}$/.test(text) ? BigInt(text) : undefined;
  try {
    if (model instanceof Decimal) return Decimal.parse(text);
    return model instanceof LocalDate ? LocalDate.parse(text) : Instant.parse(text);
  } catch (error) {
    if (error instanceof IndentureError) return undefined;
    throw error;
  }
}
