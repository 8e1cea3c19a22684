/** Whether data fits declared types. Checks are prepared once for each declaration, and take time linear in the data. */
import { PRICES } from "../profile/prices.ts";
import { entryOf, isList, isMap, type Value } from "../values/value.ts";
import { type Check, type CheckBudget, lengthMismatch, scalarCheck } from "./check-scalars.ts";
import { listed, type Mismatch, mustBe } from "./mismatch.ts";
import type { CommandType, DataType, Field, Length, StateType } from "./model.ts";
import type { NamedTypes } from "./paths.ts";

export interface CheckOptions {
  /** False checks the shape alone: no range, length, scale, pattern or list of currencies. */
  readonly limits?: boolean;
  /** Without one, the work is free. */
  readonly budget?: CheckBudget;
}

const prepared = new WeakMap<object, Check>();

/** The first way in which a state's or command's data does not fit. `types` are those of the same contract. */
export function checkData(
  data: Value,
  declared: StateType | CommandType,
  types: NamedTypes,
  { limits = true, budget = freeBudget() }: CheckOptions = {},
): Mismatch | undefined {
  budget.gas.charge(PRICES.schema.value);
  if (declared.fields.length === 0 && !("participants" in declared))
    return data === null ? undefined : mustBe(data, "null, since the command has no fields");
  return once(declared, () => fieldsCheck(declared.fields, types))(data, limits, budget);
}

/** The same for a value of one type. */
export function checkValue(
  value: Value,
  type: DataType,
  types: NamedTypes,
  { limits = true, budget = freeBudget() }: CheckOptions = {},
): Mismatch | undefined {
  return once(type, () => typeCheck(type, types))(value, limits, budget);
}

function freeBudget(): CheckBudget {
  return { gas: { charge: () => undefined }, paidPatterns: new Map() };
}

function once(declared: object, prepare: () => Check): Check {
  let check = prepared.get(declared);
  if (check === undefined) {
    check = prepare();
    prepared.set(declared, check);
  }
  return check;
}

function typeCheck(type: DataType, types: NamedTypes): Check {
  switch (type.kind) {
    case "named":
      return namedCheck(type.name, types);
    case "list":
      return listCheck(typeCheck(type.item, types), type);
    case "map":
      return mapCheck(typeCheck(type.item, types), type);
    case "amount": {
      const quantity = scalarCheck({ kind: "integer", min: type.min, max: type.max });
      return recordCheck("an amount: a map of quantity and currency", [
        { name: "quantity", optional: false, check: quantity },
        { name: "currency", optional: false, check: currencyCheck(type.currencies) },
      ]);
    }
    default:
      return scalarCheck(type);
  }
}

/** It is prepared at first use, because a record may contain itself. */
function namedCheck(name: string, types: NamedTypes): Check {
  const named = entryOf(types, name);
  if (named === undefined) throw new Error(`The type ${name} is not declared.`);
  let check: Check | undefined;
  return (value, limits, budget) => {
    check ??= once(named, () =>
      named.kind === "enum" ? enumCheck(named.values) : fieldsCheck(named.fields, types),
    );
    return check(value, limits, budget);
  };
}

function enumCheck(values: readonly string[]): Check {
  const allowed = new Set<Value>(values);
  return (value) => (allowed.has(value) ? undefined : mustBe(value, `one of ${listed(values)}`));
}

function currencyCheck(currencies: readonly string[] | null): Check {
  const isListed = currencies && enumCheck(currencies);
  return (value, limits, budget) => {
    if (typeof value !== "string" || !/^[A-Z]{3}$/.test(value))
      return mustBe(value, "three capitals, such as USD");
    return limits ? isListed?.(value, limits, budget) : undefined;
  };
}

function below(step: string | number, mismatch: Mismatch): Mismatch {
  mismatch.path.unshift(step);
  return mismatch;
}

function listCheck(checkItem: Check, length: Length): Check {
  return (value, limits, budget) => {
    if (!isList(value)) return mustBe(value, "a list");
    budget.gas.charge(value.length * PRICES.schema.value);
    for (const [index, item] of value.entries()) {
      const mismatch = checkItem(item, limits, budget);
      if (mismatch !== undefined) return below(index, mismatch);
    }
    return limits ? lengthMismatch(value.length, length, "items") : undefined;
  };
}

function mapCheck(checkItem: Check, length: Length): Check {
  return (value, limits, budget) => {
    if (!isMap(value)) return mustBe(value, "a map");
    const entries = Object.entries(value);
    budget.gas.charge(entries.length * PRICES.schema.value);
    for (const [key, item] of entries) {
      const mismatch = checkItem(item, limits, budget);
      if (mismatch !== undefined) return below(key, mismatch);
    }
    return limits ? lengthMismatch(entries.length, length, "entries") : undefined;
  };
}

interface Member {
  readonly name: string;
  readonly optional: boolean;
  readonly check: Check;
}

function fieldsCheck(fields: readonly Field[], types: NamedTypes): Check {
  const members = fields.map(({ name, optional, type }) => ({
    name,
    optional,
    check: typeCheck(type, types),
  }));
  return recordCheck("a map of fields", members);
}

/** It walks the data and not the declaration, so that absent fields cost nothing. */
function recordCheck(description: string, members: readonly Member[]): Check {
  const byName = new Map(members.map((member) => [member.name, member]));
  const required = members.filter(({ optional }) => !optional);
  return (value, limits, budget) => {
    if (!isMap(value)) return mustBe(value, description);
    const names = Object.keys(value);
    budget.gas.charge(names.length * PRICES.schema.value);
    let requiredCount = 0;
    for (const name of names) {
      const member = byName.get(name);
      if (member === undefined)
        return {
          path: [name],
          problem: `is not declared; the fields are ${listed([...byName.keys()]) || "none"}`,
        };
      const item = value[name] ?? null;
      if (!member.optional) requiredCount++;
      else if (item === null)
        return { path: [name], problem: "is null, but must have a value or be left out" };
      const mismatch = member.check(item, limits, budget);
      if (mismatch !== undefined) return below(name, mismatch);
    }
    if (requiredCount === required.length) return undefined;
    const missing = required.find(({ name }) => !Object.hasOwn(value, name));
    return missing && { path: [missing.name], problem: "is missing, but is required" };
  };
}
