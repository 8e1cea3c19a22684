/** Expands fields and types as the project file spells them. What they mean is checked by the manifest's reader. */
import { SCHEMA_LIMITS } from "../../runtime/profile/limits.ts";
import { type Entry, isPlainObject } from "../../runtime/schema/declaration/entry.ts";
import { TYPE_KEYS } from "../../runtime/schema/declaration/types.ts";
import { compilePattern, patternSize } from "../../runtime/schema/patterns.ts";
import { Decimal } from "../../runtime/values/decimal.ts";
import { entryOf } from "../../runtime/values/value.ts";
import { from } from "./origins.ts";

const FIELD_KEYS = ["optional", "jsonName", "xmlName", "xmlAttribute"];
const FORMS = ["type", "list", "map"];
const WORDS = [...Object.keys(TYPE_KEYS).filter((kind) => !["list", "map", "named"].includes(kind)), "key"];

/** `{ enum: [a, b] }` or `{ fields: … }`. */
export function expandNamedType(entry: Entry, names: readonly string[]): object {
  const values = entry.only("fields", "enum").at("enum");
  if (values.isAbsent === entry.at("fields").isAbsent) entry.fail("a type needs either fields or enum");
  if (values.isAbsent) return { kind: "record", fields: expandFields(entry.at("fields"), names) };
  return {
    kind: "enum",
    values: from(
      values,
      values.items().map(({ value }) => value),
    ),
  };
}

export function expandFields(entry: Entry, names: readonly string[]): object[] {
  return entry.pairs().map(([name, field]) => {
    const isLong = isPlainObject(field.value);
    const word = (isLong ? field.at("type") : field).value;
    const options = isLong ? valuesOf(field, FIELD_KEYS) : {};
    const marked = typeof word === "string" && word.endsWith("?") ? { optional: true } : {};
    return from(field, { name: name.value, type: expandType(field, names, 0), ...marked, ...options });
  });
}

/** A word such as `text?`, or a map with one of `type`, `list` and `map`, and limits. */
function expandType(entry: Entry, names: readonly string[], depth: number): object {
  if (depth > SCHEMA_LIMITS.typeDepth)
    entry.fail(`lists and maps are nested more than ${SCHEMA_LIMITS.typeDepth} deep`);
  if (!isPlainObject(entry.value)) return from(entry, expandWord(entry, names, depth));
  const fieldKeys = depth === 0 ? FIELD_KEYS : [];
  const [form, other] = FORMS.filter((key) => !entry.at(key).isAbsent);
  if (form === undefined) entry.only(...FORMS, ...fieldKeys, ...Object.values(TYPE_KEYS).flat());
  if (form === undefined || other !== undefined)
    entry.fail("a field needs exactly one of type, list and map");
  const type =
    form === "type"
      ? expandWord(entry.at(form), names, depth)
      : { kind: form, item: expandType(entry.at(form), names, depth + 1) };
  const limits = (entryOf(TYPE_KEYS, type.kind) ?? []).filter((key) => key !== "item" && key !== "name");
  entry
    .only(form, ...limits, ...fieldKeys)
    .at("pattern")
    .orNull(checkPattern);
  return from(entry, { ...type, ...valuesOf(entry, limits) });
}

function expandWord(entry: Entry, names: readonly string[], depth: number): { kind: string; name?: string } {
  if (typeof entry.value !== "string") entry.fail("expected a type, such as text or { list: party }");
  const word = entry.value.replace(/\?$/, "");
  if (depth > 0 && word !== entry.value)
    entry.fail("an item cannot be optional. For the whole field, write optional: true");
  if (WORDS.includes(word)) return { kind: word === "key" ? "party" : word };
  if (word === "list" || word === "map") entry.fail(`say what it holds, as in { ${word}: text }`);
  return names.includes(word) ? { kind: "named", name: word } : entry.unknown("a type", [...WORDS, ...names]);
}

/** The manifest's reader refuses one that is too large, and compiles none. */
function checkPattern(entry: Entry): void {
  const pattern = entry.text();
  const isSmall =
    pattern.length <= SCHEMA_LIMITS.patternLength &&
    entry.attempt(() => patternSize(pattern)) <= SCHEMA_LIMITS.patternSize;
  if (isSmall && compilePattern(pattern) === undefined) entry.fail("this is not a pattern in RE2's syntax");
}

/** Those of the keys that are written. A bound is kept as text. */
function valuesOf(entry: Entry, keys: readonly string[]): Record<string, unknown> {
  const written = keys.filter((key) => !entry.at(key).isAbsent);
  return Object.fromEntries(
    written.map((key) => {
      const { value } = entry.at(key);
      const isBound =
        (key === "min" || key === "max") && (typeof value === "bigint" || value instanceof Decimal);
      return [key, isBound ? value.toString() : value];
    }),
  );
}
