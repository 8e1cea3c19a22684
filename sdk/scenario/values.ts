/** Walks a scenario's data. */
import type { ScenarioValue } from "./model.ts";

type ScenarioMap = { readonly [key: string]: ScenarioValue };

/** Data that holds no other data. */
export type ScenarioScalar = Exclude<ScenarioValue, readonly ScenarioValue[] | ScenarioMap>;

/** Whether the data is a list. */
export function isScenarioList(value: ScenarioValue): value is readonly ScenarioValue[] {
  return Array.isArray(value);
}

/** Whether the data is a map, as opposed to a list or a value of some class. */
export function isScenarioMap(value: ScenarioValue): value is ScenarioMap {
  if (typeof value !== "object" || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** The same lists and maps around changed scalars. */
export function mapScalars(
  value: ScenarioValue,
  change: (scalar: ScenarioScalar) => ScenarioValue,
): ScenarioValue {
  if (isScenarioList(value)) return value.map((item) => mapScalars(item, change));
  if (!isScenarioMap(value)) return change(value);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, mapScalars(item, change)]));
}

/** The scalars of some data, in order. */
export function scalarsOf(value: ScenarioValue): ScenarioScalar[] {
  if (isScenarioList(value)) return value.flatMap(scalarsOf);
  return isScenarioMap(value) ? Object.values(value).flatMap(scalarsOf) : [value];
}
