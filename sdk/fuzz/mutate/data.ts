/** Reading and rewriting a scenario's data, which is never changed in place. */
import type { Steps } from "../../../runtime/schema/paths.ts";
import { Decimal } from "../../../runtime/values/decimal.ts";
import { Instant, LocalDate } from "../../../runtime/values/time.ts";
import { HashValue, KeyValue } from "../../../runtime/values/value.ts";
import { AttachmentId, type ScenarioValue } from "../../scenario/model.ts";
import { isScenarioList, isScenarioMap } from "../../scenario/values.ts";

/** Equal for two values that could stand in each other's place. */
export function kindOf(value: ScenarioValue): unknown {
  if (value instanceof AttachmentId) return HashValue;
  return typeof value === "object" && value !== null ? Object.getPrototypeOf(value) : typeof value;
}

/** Lists, records and bytes are the same only as one object. */
export function isSame(left: ScenarioValue, right: ScenarioValue): boolean {
  if (left === right) return true;
  if (typeof left !== "object" || typeof right !== "object") return false;
  if (left instanceof KeyValue) return right instanceof KeyValue && left.key === right.key;
  if (left instanceof Instant) return right instanceof Instant && left.epochMs === right.epochMs;
  if (left instanceof LocalDate) return right instanceof LocalDate && left.epochDay === right.epochDay;
  if (left instanceof HashValue) return right instanceof HashValue && left.hash === right.hash;
  if (left instanceof AttachmentId) return right instanceof AttachmentId && left.name === right.name;
  return left instanceof Decimal && right instanceof Decimal && `${left}` === `${right}`;
}

/** The data with another value at the path. A path that leads nowhere changes nothing. */
export function withValueAt(
  data: ScenarioValue,
  path: Steps,
  value: ScenarioValue,
  depth = 0,
): ScenarioValue {
  const key = path[depth];
  if (key === undefined) return value;
  if (isScenarioList(data))
    return data.map((item, index) => (index === key ? withValueAt(item, path, value, depth + 1) : item));
  if (!isScenarioMap(data)) return data;
  const field = data[key];
  return field === undefined ? data : { ...data, [key]: withValueAt(field, path, value, depth + 1) };
}
