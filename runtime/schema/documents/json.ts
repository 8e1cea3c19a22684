/** A declared state's data as JSON, and back. */
import { entryOf, isList, isMap, type Value, type ValueMap } from "../../values/value.ts";
import { type Json, valueToJson } from "../../values/value-json.ts";
import { checkValue } from "../check-data.ts";
import type { ContractDeclaration, DataType, Field } from "../model.ts";
import { fieldsOf, type NamedTypes, type Steps } from "../paths.ts";
import { Conversion, withinSize } from "./conversion.ts";
import { parseJson } from "./json-parser.ts";
import { ANY, hasFields, KINDS, kindOf, readSpelled } from "./kinds.ts";

/** The data must have the declared shape. Limits are not checked, so that an old state can always be written. */
export function stateToJson(declaration: ContractDeclaration, type: string, data: Value): string {
  const conversion = new Conversion(declaration, type, "jsonName");
  const { state, types } = conversion;
  return withinSize(
    JSON.stringify(writeFields(conversion.checked(data, { limits: false }), state.fields, types)),
  );
}

/** Reads a state's data, and checks its shape and limits. Throws `JSON_INVALID` or `SCHEMA_VIOLATION`, among others. */
export function stateFromJson(declaration: ContractDeclaration, type: string, text: string): Value {
  const conversion = new Conversion(declaration, type, "jsonName");
  return conversion.checked(readFields(parseJson(text), conversion.state.fields, [], conversion), {
    limits: true,
  });
}

function writeFields(record: Value, fields: readonly Field[], types: NamedTypes): Json {
  return Object.fromEntries(
    fields.flatMap(({ name, jsonName, type }) => {
      const value = isMap(record) ? entryOf(record, name) : undefined;
      return value === undefined ? [] : [[jsonName, write(value, type, types)]];
    }),
  );
}

function write(value: Value, type: DataType, types: NamedTypes): Json {
  if (hasFields(type, types)) return writeFields(value, fieldsOf(type, types), types);
  const item = "item" in type ? type.item : ANY;
  if (isList(value)) return value.map((each) => write(each, item, types));
  if (isMap(value)) {
    const map = Object.fromEntries(
      Object.entries(value).map(([key, each]) => [key, write(each, item, types)]),
    );
    return type.kind === "any" && labelOf(value) !== undefined ? { $map: map } : map;
  }
  const json = valueToJson(value);
  const needsLabel = type.kind === "any" && typeof json === "string" && typeof value !== "string";
  return needsLabel ? { [`$${kindOf(value)}`]: json } : json;
}

/** The parts of a map such as `{ "$date": "2030-01-31" }`. */
function labelOf(map: ValueMap): { readonly type: DataType; readonly value: Value } | undefined {
  const [key, second] = Object.keys(map);
  if (key === undefined || second !== undefined || !key.startsWith("$")) return undefined;
  const type = entryOf(KINDS, key.slice(1));
  return type && { type, value: map[key] ?? null };
}

function readFields(written: Value, fields: readonly Field[], path: Steps, conversion: Conversion): Value {
  if (!isMap(written)) return written;
  return Object.fromEntries(
    Object.entries(written).map(([key, item]) => {
      const { name, type } = conversion.field(fields, key, path);
      return [name, read(item, type, [...path, key], conversion)];
    }),
  );
}

function read(written: Value, type: DataType, path: Steps, conversion: Conversion): Value {
  const { types } = conversion;
  const item = "item" in type ? type.item : ANY;
  if (isList(written)) return written.map((each, index) => read(each, item, [...path, index], conversion));
  if (!isMap(written)) return readSpelled(written, type, types);
  if (hasFields(type, types)) return readFields(written, fieldsOf(type, types), path, conversion);
  const label = type.kind === "any" ? labelOf(written) : undefined;
  if (label === undefined)
    return Object.fromEntries(
      Object.entries(written).map(([key, each]) => [key, read(each, item, [...path, key], conversion)]),
    );
  const value = read(label.value, label.type, path, conversion);
  const mismatch = checkValue(value, label.type, types);
  return mismatch === undefined ? value : conversion.refuse(path, mismatch.problem);
}
