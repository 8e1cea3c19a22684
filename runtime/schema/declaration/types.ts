/** Reads data types, fields, records and enums. */
import { LEDGER_LIMITS, SCHEMA_LIMITS } from "../../profile/limits.ts";
import { isBelow, type OrderedKind, parseBound } from "../bounds.ts";
import type { DataType, EnumType, Field, Length, Range, RecordType } from "../model.ts";
import type { NamedTypes } from "../paths.ts";
import { patternSize } from "../patterns.ts";
import { distinctNames, type Entry } from "./entry.ts";
import {
  readCurrency,
  readEnumValue,
  readFieldName,
  readJsonName,
  readTypeName,
  readXmlName,
} from "./names.ts";

const RANGE = ["min", "max"];
const LENGTH = ["minLength", "maxLength"];

/** The keys that each kind of type may have beside `kind`. */
export const TYPE_KEYS: Readonly<Record<DataType["kind"], readonly string[]>> = {
  boolean: [],
  hash: [],
  party: [],
  any: [],
  integer: RANGE,
  bigInteger: RANGE,
  decimal: [...RANGE, "maxScale"],
  date: RANGE,
  instant: RANGE,
  amount: [...RANGE, "currencies"],
  text: [...LENGTH, "pattern"],
  bytes: LENGTH,
  list: ["item", ...LENGTH],
  map: ["item", ...LENGTH],
  named: ["name"],
};

const KINDS = Object.keys(TYPE_KEYS).filter((kind): kind is DataType["kind"] =>
  Object.hasOwn(TYPE_KEYS, kind),
);
const MAX_LENGTH = 2 ** 31 - 1;

/** The names that a type may refer to. They are known before any type is read, so order does not matter. */
export type TypeNames = ReadonlyMap<string, "record" | "enum">;

export function readNamedTypes(entry: Entry): { types: NamedTypes; names: TypeNames } {
  const pairs = entry.pairs(SCHEMA_LIMITS.members);
  const names: TypeNames = new Map(
    pairs.map(([name, type]) => [
      readTypeName(name),
      type.at("kind").oneOf(["record", "enum"], "record or enum"),
    ]),
  );
  const types = Object.fromEntries(pairs.map(([name, type]) => [name.text(), readNamedType(type, names)]));
  checkFinite(entry, types);
  return { types, names };
}

function readNamedType(entry: Entry, names: TypeNames): RecordType | EnumType {
  if (entry.at("kind").value === "record")
    return { kind: "record", fields: readFields(entry.only("kind", "fields").at("fields"), names) };
  const values = entry.only("kind", "values").at("values").distinct(SCHEMA_LIMITS.members, readEnumValue);
  return values.length > 0 ? { kind: "enum", values } : entry.fail("an enum needs a value");
}

/** No value could fit a record that must contain itself. */
function checkFinite(entry: Entry, types: NamedTypes): void {
  const progress = new Map<string, "open" | "done">();
  const visit = (name: string): void => {
    const named = types[name];
    if (named?.kind !== "record" || progress.get(name) === "done") return;
    if (progress.has(name))
      entry.at(name).fail("a record may contain itself only through an optional, list or map");
    progress.set(name, "open");
    for (const { type, optional } of named.fields) if (type.kind === "named" && !optional) visit(type.name);
    progress.set(name, "done");
  };
  Object.keys(types).forEach(visit);
}

export function readFields(entry: Entry, names: TypeNames): Field[] {
  const [claimName, claimJson, claimXml] = [distinctNames(), distinctNames(), distinctNames()];
  return entry.items(SCHEMA_LIMITS.members).map((item) => {
    const field = readField(item, names);
    claimName(item, field.name);
    claimJson(item.at("jsonName"), field.jsonName);
    claimXml(item.at("xmlName"), field.xmlName);
    return field;
  });
}

function readField(entry: Entry, names: TypeNames): Field {
  entry.only("name", "type", "optional", "jsonName", "xmlName", "xmlAttribute");
  const name = readFieldName(entry.at("name"));
  const type = readType(entry.at("type"), names, 0);
  const xmlAttribute = entry.at("xmlAttribute").flag();
  const isComposite =
    type.kind === "named"
      ? names.get(type.name) === "record"
      : ["amount", "list", "map", "any"].includes(type.kind);
  if (xmlAttribute && isComposite) entry.at("xmlAttribute").fail("an attribute can hold only a single value");
  return {
    name,
    type,
    optional: entry.at("optional").flag(),
    jsonName: entry.at("jsonName").orNull(readJsonName) ?? name,
    xmlName: entry.at("xmlName").orNull(readXmlName) ?? name,
    xmlAttribute,
  };
}

function readType(entry: Entry, names: TypeNames, depth: number): DataType {
  if (depth > SCHEMA_LIMITS.typeDepth)
    entry.fail(`lists and maps are nested more than ${SCHEMA_LIMITS.typeDepth} deep`);
  const kind = entry.at("kind").oneOf(KINDS, "a kind of type");
  entry.only("kind", ...TYPE_KEYS[kind]);
  switch (kind) {
    case "integer":
    case "bigInteger":
    case "date":
    case "instant":
      return { kind, ...readRange(entry, kind) };
    case "decimal": {
      const maxScale = entry
        .at("maxScale")
        .orNull((scale) => scale.wholeNumber(0, LEDGER_LIMITS.decimalScale));
      return { kind, ...readRange(entry, kind), maxScale };
    }
    case "amount":
      return { kind, ...readRange(entry, kind), currencies: entry.at("currencies").orNull(readCurrencies) };
    case "text":
      return { kind, ...readLength(entry), pattern: entry.at("pattern").orNull(readPattern) };
    case "bytes":
      return { kind, ...readLength(entry) };
    case "list":
    case "map":
      return { kind, item: readType(entry.at("item"), names, depth + 1), ...readLength(entry) };
    case "named": {
      const name = entry.at("name");
      return {
        kind,
        name: names.has(name.text()) ? name.text() : name.oneOf([...names.keys()], "a declared type"),
      };
    }
    default:
      return { kind };
  }
}

function readRange(entry: Entry, kind: OrderedKind): Range {
  const [min = null, max = null] = RANGE.map((key) =>
    entry.at(key).orNull((bound) => bound.attempt(() => parseBound(kind, bound.text()))),
  );
  if (min !== null && max !== null && isBelow(max, min))
    entry.at("max").fail(`${max} is below the minimum, ${min}`);
  return { min: min?.toString() ?? null, max: max?.toString() ?? null };
}

function readLength(entry: Entry): Length {
  const minLength = entry.at("minLength").orNull((length) => length.wholeNumber(0, MAX_LENGTH));
  const maxLength = entry.at("maxLength").orNull((length) => length.wholeNumber(minLength ?? 0, MAX_LENGTH));
  return { minLength, maxLength };
}

function readCurrencies(entry: Entry): string[] {
  const currencies = entry.distinct(SCHEMA_LIMITS.members, readCurrency);
  return currencies.length > 0
    ? currencies
    : entry.fail("list a currency, or leave the key out to allow all");
}

/** It is not compiled here, since no gas has been paid for that. */
function readPattern(entry: Entry): string {
  const pattern = entry.text();
  const { patternLength, patternSize: limit } = SCHEMA_LIMITS;
  if (pattern.length > patternLength) entry.fail(`a pattern may have at most ${patternLength} characters`);
  if (entry.attempt(() => patternSize(pattern)) <= limit) return pattern;
  return entry.fail(
    `with its repeats written out, the pattern has more than ${limit} parts; use maxLength for a length`,
  );
}
