/** Declared types with their names and amounts resolved, so that a mutation can stay within them. */
import { checkValue } from "../../../runtime/schema/check-data.ts";
import {
  type ContractDeclaration,
  type DataType,
  type Field,
  UNDECLARED,
} from "../../../runtime/schema/model.ts";
import type { NamedTypes } from "../../../runtime/schema/paths.ts";
import { entryOf } from "../../../runtime/values/value.ts";
import {
  AttachmentId,
  type ScenarioCommand,
  type ScenarioOutput,
  type ScenarioValue,
} from "../../scenario/model.ts";
import { isScenarioList, isScenarioMap } from "../../scenario/values.ts";
import type { Vocabulary } from "../model.ts";

/** A field of a record. */
export interface Member {
  readonly name: string;
  readonly optional: boolean;
  readonly shape: Shape;
}

/** What may stand in one place of the data. A record may lead back to itself. */
export type Shape =
  | Exclude<DataType, { kind: "amount" | "list" | "map" | "named" }>
  | { readonly kind: "record"; readonly members: readonly Member[] }
  | { readonly kind: "list" | "map"; readonly item: Shape; readonly least: number; readonly most: number }
  | { readonly kind: "enum"; readonly values: readonly string[] }
  | { readonly kind: "currency" | "null" };

/** What has data. */
export type Holder = ScenarioOutput | ScenarioCommand;

/** The shape of whatever is not declared. */
export const ANY: Shape = { kind: "any" };

const records = new WeakMap<readonly Field[], Shape>();

/** A contract that the scenario does not supply declares nothing. */
export function declarationOf({ declarations }: Vocabulary, contract: string): ContractDeclaration {
  return declarations.get(contract) ?? UNDECLARED;
}

/** The shape of a state's or command's data. */
export function shapeOf(holder: Holder, vocabulary: Vocabulary): Shape {
  const { states, commands, types } = declarationOf(vocabulary, holder.contract);
  const isCommand = "name" in holder;
  const declared = isCommand ? entryOf(commands, holder.name) : entryOf(states, holder.type ?? "");
  if (declared === undefined) return ANY;
  return isCommand && declared.fields.length === 0 ? { kind: "null" } : recordShape(declared.fields, types);
}

function recordShape(fields: readonly Field[], types: NamedTypes): Shape {
  const known = records.get(fields);
  if (known !== undefined) return known;
  const members: Member[] = [];
  const shape: Shape = { kind: "record", members };
  records.set(fields, shape);
  for (const { name, optional, type } of fields)
    members.push({ name, optional, shape: resolve(type, types) });
  return shape;
}

function resolve(type: DataType, types: NamedTypes): Shape {
  switch (type.kind) {
    case "named": {
      const named = entryOf(types, type.name) ?? ANY;
      return "fields" in named ? recordShape(named.fields, types) : named;
    }
    case "list":
    case "map": {
      const item = resolve(type.item, types);
      return { kind: type.kind, item, least: type.minLength ?? 0, most: type.maxLength ?? Infinity };
    }
    case "amount": {
      const { min, max, currencies } = type;
      const currency: Shape =
        currencies === null ? { kind: "currency" } : { kind: "enum", values: currencies };
      const members: Member[] = [
        { name: "quantity", optional: false, shape: { kind: "integer", min, max } },
        { name: "currency", optional: false, shape: currency },
      ];
      return { kind: "record", members };
    }
    default:
      return type;
  }
}

/** The shape of a field or item. */
export function shapeWithin(shape: Shape, key: string | number): Shape {
  if (shape.kind === "record") return shape.members.find(({ name }) => name === key)?.shape ?? ANY;
  return "item" in shape ? shape.item : ANY;
}

/** Whether the Schema step would let the value pass. */
export function fits(value: ScenarioValue, shape: Shape): boolean {
  switch (shape.kind) {
    case "any":
      return true;
    case "null":
      return value === null;
    case "currency":
      return typeof value === "string" && /^[A-Z]{3}$/.test(value);
    case "enum":
      return typeof value === "string" && shape.values.includes(value);
    case "record":
      return fitsRecord(value, shape.members);
    case "list":
    case "map": {
      if (
        !(isScenarioList(value) || isScenarioMap(value)) ||
        isScenarioList(value) !== (shape.kind === "list")
      )
        return false;
      const items: ScenarioValue[] = Object.values(value);
      if (items.length < shape.least || items.length > shape.most) return false;
      return items.every((item) => fits(item, shape.item));
    }
    default:
      if (value instanceof AttachmentId) return shape.kind === "hash";
      if (isScenarioList(value) || isScenarioMap(value)) return false;
      return checkValue(value, shape, UNDECLARED.types, OPTIONS) === undefined;
  }
}

const OPTIONS = { budget: { gas: { charge: (): void => undefined }, paidPatterns: new Map() } };

function fitsRecord(value: ScenarioValue, members: readonly Member[]): boolean {
  if (!isScenarioMap(value)) return false;
  let present = 0;
  for (const { name, optional, shape } of members) {
    const field = entryOf(value, name);
    if (field === undefined ? !optional : !fits(field, shape)) return false;
    if (field !== undefined) present++;
  }
  return present === Object.keys(value).length;
}
