/** Ways into typed data, and into the types that describe it. */

import type { PublicKey } from "../crypto/keys.ts";
import { quoted } from "../errors.ts";
import { entryOf, isList, isMap, KeyValue, type Value } from "../values/value.ts";
import type { ContractDeclaration, DataType, Field, FieldPath } from "./model.ts";

export type NamedTypes = ContractDeclaration["types"];

/** Field names, map keys and list positions. */
export type Steps = readonly (string | number)[];

function plainField(name: string, type: DataType): Field {
  return { name, type, optional: false, jsonName: name, xmlName: name, xmlAttribute: false };
}

const AMOUNT_FIELDS = [
  plainField("quantity", { kind: "integer", min: null, max: null }),
  plainField("currency", { kind: "text", pattern: null, minLength: 3, maxLength: 3 }),
];

/** The fields that a path can go on to: those of a record or an amount, and otherwise none. */
export function fieldsOf(type: DataType, types: NamedTypes): readonly Field[] {
  if (type.kind === "amount") return AMOUNT_FIELDS;
  const named = type.kind === "named" ? entryOf(types, type.name) : undefined;
  return named?.kind === "record" ? named.fields : [];
}

/** Where a path leads. It is optional if any field on the way is. */
export interface PathEnd {
  readonly type: DataType;
  readonly optional: boolean;
}

/** Undefined for a path that is empty or leaves the declared fields. */
export function typeAt(fields: readonly Field[], path: FieldPath, types: NamedTypes): PathEnd | undefined {
  let end: PathEnd | undefined;
  for (const step of path) {
    const choices: readonly Field[] = end === undefined ? fields : fieldsOf(end.type, types);
    const field = choices.find(({ name }) => name === step);
    if (field === undefined) return undefined;
    end = { type: field.type, optional: field.optional || end?.optional === true };
  }
  return end;
}

/** Undefined where a field on the way is absent. */
export function valueAt(data: Value, path: FieldPath): Value | undefined {
  let value: Value | undefined = data;
  for (const step of path) value = value !== undefined && isMap(value) ? entryOf(value, step) : undefined;
  return value;
}

/** The parties at these paths, each once, in the order of the paths. */
export function partiesAt(data: Value, paths: readonly FieldPath[]): Set<PublicKey> {
  const keys = new Set<PublicKey>();
  for (const path of paths) {
    const value = valueAt(data, path) ?? null;
    for (const each of isList(value) ? value : [value]) if (each instanceof KeyValue) keys.add(each.key);
  }
  return keys;
}

/** As in `legs[2].amount` or `rates["3 months"]`. */
export function pathText(steps: Steps): string {
  const spell = (step: string | number, index: number): string => {
    if (typeof step === "number") return `[${step}]`;
    return /^[A-Za-z]\w{0,63}$/.test(step) ? `${index > 0 ? "." : ""}${step}` : `[${quoted(step)}]`;
  };
  return steps.map(spell).join("");
}

/** Whether a value of this type has one spelling as text, and so fits a column or an XML attribute. */
export function isScalar(type: DataType, types: NamedTypes): boolean {
  if (type.kind === "named") return entryOf(types, type.name)?.kind === "enum";
  return !["amount", "list", "map", "any"].includes(type.kind);
}
