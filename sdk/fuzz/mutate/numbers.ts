/** Integers, decimals, dates and instants, each seen as one whole number. */

import { LEDGER_LIMITS } from "../../../runtime/profile/limits.ts";
import { parseBound } from "../../../runtime/schema/bounds.ts";
import { Decimal } from "../../../runtime/values/decimal.ts";
import { EPOCH_DAYS, EPOCH_MS, Instant, LocalDate } from "../../../runtime/values/time.ts";
import type { ScenarioValue } from "../../scenario/model.ts";
import type { Operand } from "../model.ts";
import type { Random } from "../random.ts";
import type { Draft } from "./draft.ts";
import { anyOf } from "./lists.ts";
import type { Shape } from "./shapes.ts";

/** The length of a day in UTC. */
export const DAY_MS = 86_400_000n;

const INTEGER_LIMIT = 2n ** 255n;
const UNSCALED_LIMIT = 10n ** BigInt(LEDGER_LIMITS.decimalDigits);
const POWERS = [7n, 8n, 15n, 16n, 31n, 31n, 32n, 32n, 53n, 53n, 62n, 63n, 63n, 64n, 128n].map(
  (bits) => 2n ** bits,
);
const TIME_STEPS_MS = [1n, 1n, 1n, 1000n, 60_000n, 3_600_000n, DAY_MS, DAY_MS, 365n * DAY_MS];
const DAY_STEPS = [1n, 1n, 1n, 2n, 3n, 7n, 30n, 365n];

/** An integer itself, a decimal's digits, a date's day or an instant's millisecond. */
export function rankOf(value: ScenarioValue): bigint | undefined {
  if (typeof value === "bigint") return value;
  if (value instanceof Decimal) return value.unscaled;
  if (value instanceof LocalDate) return BigInt(value.epochDay);
  return value instanceof Instant ? BigInt(value.epochMs) : undefined;
}

/** A value of the model's kind, unless the ledger has none of that rank. */
export function withRank(model: ScenarioValue, rank: bigint): ScenarioValue | undefined {
  if (model instanceof LocalDate)
    return rank >= EPOCH_DAYS.min && rank <= EPOCH_DAYS.max ? new LocalDate(Number(rank)) : undefined;
  if (model instanceof Instant) return instantAt(rank);
  const limit = model instanceof Decimal ? UNSCALED_LIMIT : INTEGER_LIMIT;
  if (rank >= limit || rank <= -limit) return undefined;
  return model instanceof Decimal ? new Decimal(rank, model.scale) : rank;
}

/** Undefined outside the ledger's years. */
export function instantAt(epochMs: bigint): Instant | undefined {
  return epochMs >= EPOCH_MS.min && epochMs <= EPOCH_MS.max ? new Instant(Number(epochMs)) : undefined;
}

/** -1, 0 or 1, and 0 most often. */
export function nudge(random: Random): bigint {
  return random.oneIn(2) ? 0n : signed(1n, random);
}

/** The size with either sign. */
export function signed(size: bigint, random: Random): bigint {
  return random.oneIn(2) ? size : -size;
}

/** A distance in time at which rules tend to change. */
export function timeStepMs(random: Random): bigint {
  return signed(random.pick(TIME_STEPS_MS), random);
}

/** A number where some machine type ends. */
export function boundary(random: Random): bigint {
  const edge = random.pick(POWERS) - BigInt(random.below(2));
  return random.oneIn(6) ? -edge : edge;
}

/** A constant of the code that passes the test. Early ones are the author's, so they are the likeliest. */
export function constantOf<T extends Operand>(
  { random, context }: Draft,
  isWanted: (operand: Operand) => operand is T,
): T | undefined {
  const { constants } = context.vocabulary;
  for (let tries = 0; tries < 8; tries++) {
    const constant =
      constants[random.below(random.oneIn(2) ? constants.length : random.below(constants.length) + 1)];
    if (constant !== undefined && isWanted(constant)) return constant;
  }
  return undefined;
}

/** An integer of the code, or its neighbour. */
export function integerConstant(draft: Draft): bigint {
  return (constantOf(draft, (operand) => typeof operand === "bigint") ?? 0n) + nudge(draft.random);
}

/** The least or greatest value that the shape declares. */
export function declaredBound(shape: Shape, random: Random): ScenarioValue | undefined {
  if (!("min" in shape)) return undefined;
  const bound = anyOf(
    [shape.min, shape.max].filter((each) => each !== null),
    random,
  );
  return bound === undefined ? undefined : parseBound(shape.kind, bound);
}

/** Another value of the same kind, whose rank is given. It may not fit the shape. */
export function variedNumber(
  draft: Draft,
  value: ScenarioValue,
  rank: bigint,
  shape: Shape,
): ScenarioValue | undefined {
  const { random } = draft;
  const bound = random.oneIn(8) ? declaredBound(shape, random) : undefined;
  if (bound !== undefined) return bound;
  if (value instanceof Instant && !random.oneIn(8))
    return instantAt(rank + (random.oneIn(5) ? signed(integerConstant(draft), random) : timeStepMs(random)));
  if (value instanceof LocalDate && !random.oneIn(8))
    return withRank(value, rank + signed(random.pick(DAY_STEPS), random));
  if (value instanceof Decimal && random.oneIn(3)) {
    const scale = random.pick([0, 1, 2, 4, 8, 18, Math.min(value.scale + 1, LEDGER_LIMITS.decimalScale)]);
    const shift = 10n ** BigInt(Math.abs(scale - value.scale));
    const digits = scale > value.scale ? rank * shift : rank / shift;
    return withRank(new Decimal(0n, scale), digits + nudge(random));
  }
  return withRank(value, variedInteger(draft, rank));
}

function variedInteger(draft: Draft, value: bigint): bigint {
  const { random } = draft;
  switch (random.below(13)) {
    case 0:
    case 1:
      return value + signed(1n, random);
    case 2:
      return value + signed(BigInt(1 + random.below(random.pick([4, 40, 1000]))), random);
    case 3:
      return random.pick([0n, 0n, 1n, -1n, 2n]);
    case 4:
      return -value;
    case 5:
      return random.oneIn(2) ? value * random.pick([2n, 2n, 10n, 100n]) : value / 2n;
    case 6:
    case 7:
      return boundary(random);
    case 8:
      // Equal to the old value once it is cut to fewer bits.
      return value + random.pick(POWERS);
    case 9:
      return BigInt(1 + random.below(1000)) * 10n ** BigInt(random.below(16));
    case 10:
      return value + signed(integerConstant(draft), random);
    default:
      return integerConstant(draft);
  }
}
