/** Ways to make the data of states and commands plainer. Each edit makes something smaller, so shrinking ends. */
import { Decimal } from "../../../runtime/values/decimal.ts";
import type { ScenarioValue } from "../../scenario/model.ts";
import {
  isScenarioList,
  isScenarioMap,
  mapScalars,
  type ScenarioScalar,
  scalarsOf,
} from "../../scenario/values.ts";
import type { FuzzCase } from "../model.ts";
import { type Edit, inEach, type Pass, stepPass, within, withoutOne } from "./structure.ts";

const ROUND_NUMBERS = [0n, 1n, 2n, 3n, 5n, 10n, 20n, 50n, 100n, 1000n];
/** Text as short as a currency's code reads better than anything shorter. */
const SHORT_TEXT = 3;

/** Drops a field of a map or an item of a list, at any depth. */
export const fewerFields: Pass = dataPass((value) => {
  if (isScenarioList(value)) return withoutOne(value);
  return isScenarioMap(value) ? within(withoutOne(Object.entries(value)), Object.fromEntries) : [];
});

/** Makes one value plainer, in one place. */
export const plainerValues: Pass = dataPass((value) => plainer(value).map((each) => () => each));

/** Makes one value plainer wherever it stands, which keeps equal things equal. */
export const plainerEverywhere: Pass = (fuzzCase) => {
  const identity = (scalar: ScenarioScalar): string =>
    `${typeof scalar} ${scalar?.constructor.name} ${scalar}`;
  const distinct = new Map(scalarsIn(fuzzCase).map((scalar) => [identity(scalar), scalar]));
  return [...distinct].flatMap(([wanted, scalar]) =>
    plainer(scalar).map(
      (other) => () => changed(fuzzCase, (each) => (identity(each) === wanted ? other : each)),
    ),
  );
};

/** Moves all integers at once: by a common factor, which keeps sums, or to their ranks, which keeps order. */
export const smallerNumbers: Pass = (fuzzCase) => {
  const sizes = [
    ...new Set(
      scalarsIn(fuzzCase)
        .filter((each) => typeof each === "bigint")
        .map(magnitude),
    ),
  ]
    .filter((size) => size > 0n)
    .sort((left, right) => (left < right ? -1 : 1));
  const factor = sizes.reduce(commonFactor, 0n);
  const resizings = [
    (size: bigint) => BigInt(sizes.indexOf(size) + 1),
    (size: bigint) => (size === 0n ? 0n : size / factor),
    (size: bigint) => (size % 10n === 0n ? size / 10n : size),
  ];
  return resizings.map(
    (resize) => () =>
      changed(fuzzCase, (each) => (typeof each === "bigint" ? signed(resize(magnitude(each)), each) : each)),
  );
};

function dataPass(editsOf: (value: ScenarioValue) => Edit<ScenarioValue>[]): Pass {
  const atAnyDepth = (value: ScenarioValue): Edit<ScenarioValue>[] => {
    if (isScenarioList(value)) return [...editsOf(value), ...inEach(value, atAnyDepth)];
    if (!isScenarioMap(value)) return editsOf(value);
    const below = Object.entries(value).flatMap(([key, item]) =>
      within(atAnyDepth(item), (edited) => ({ ...value, [key]: edited })),
    );
    return [...editsOf(value), ...below];
  };
  const inData = <T extends { readonly data: ScenarioValue }>(holder: T): Edit<T>[] =>
    within(atAnyDepth(holder.data), (data) => ({ ...holder, data }));
  return stepPass((step) => [
    ...within(inEach(step.outputs, inData), (outputs) => ({ ...step, outputs })),
    ...within(inEach(step.commands, inData), (commands) => ({ ...step, commands })),
  ]);
}

function scalarsIn({ steps }: FuzzCase): ScenarioScalar[] {
  return steps.flatMap(({ outputs, commands }) =>
    [...outputs, ...commands].flatMap(({ data }) => scalarsOf(data)),
  );
}

function changed({ steps, data }: FuzzCase, change: (scalar: ScenarioScalar) => ScenarioValue): FuzzCase {
  const inData = <T extends { readonly data: ScenarioValue }>(holder: T): T => ({
    ...holder,
    data: mapScalars(holder.data, change),
  });
  return {
    steps: steps.map((step) => ({
      ...step,
      outputs: step.outputs.map(inData),
      commands: step.commands.map(inData),
    })),
    data,
  };
}

function plainer(value: ScenarioValue): ScenarioValue[] {
  if (typeof value === "bigint") return rounder(value);
  if (value instanceof Uint8Array)
    return shorterLengths(value.length, 0).map((length) => value.slice(0, length));
  if (value instanceof Decimal) {
    const { unscaled, scale } = value;
    const coarser = scale > 0 ? [new Decimal(unscaled / 10n, scale - 1)] : [];
    return [...coarser, ...rounder(unscaled).map((each) => new Decimal(each, scale))];
  }
  if (typeof value !== "string") return [];
  const characters = [...value];
  return shorterLengths(characters.length, SHORT_TEXT).map((length) => characters.slice(0, length).join(""));
}

/** Smaller numbers of the same sign: small round ones, then its own leading digits followed by zeros. */
function rounder(value: bigint): bigint[] {
  const size = magnitude(value);
  const digits = size.toString().length;
  const units = Array.from({ length: digits }, (_, index) => 10n ** BigInt(digits - 1 - index));
  const sizes = [
    ...ROUND_NUMBERS,
    ...units.slice(0, 2).reverse(),
    ...units.map((unit) => size - (size % unit)),
  ];
  return [...new Set(sizes)].filter((each) => each < size).map((each) => signed(each, value));
}

/** Each halves the distance to the whole length, so that a limit is found in a few tries. */
function shorterLengths(length: number, shortest: number): number[] {
  const lengths: number[] = [];
  for (let cut = length - shortest; cut > 0; cut >>= 1) lengths.push(length - cut);
  return lengths;
}

function magnitude(value: bigint): bigint {
  return value < 0n ? -value : value;
}

function signed(size: bigint, like: bigint): bigint {
  return like < 0n ? -size : size;
}

function commonFactor(left: bigint, right: bigint): bigint {
  return right === 0n ? left : commonFactor(right, left % right);
}
