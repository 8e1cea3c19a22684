/** What a query can name, and the SQL that reads it. */
import { suggestion } from "../../../runtime/documents/suggest.ts";
import { quoted } from "../../../runtime/errors.ts";
import { entryOf } from "../../../runtime/values/value.ts";
import { sqlText } from "../sql-values.ts";
import { QUERY_LIMITS } from "./limits.ts";
import type { Parameters } from "./parameters.ts";
import { readList, readText, refuse, refuseSize } from "./reading.ts";

export interface Field {
  /** An `instant` is a `timestamptz` in whole milliseconds. A `json` field takes a path after its name. */
  readonly kind: "text" | "number" | "instant" | "boolean" | "json";
  readonly sql: string;
  /** Set for a `NOT NULL` integer column, so that its index can give the order. */
  readonly counter?: true;
  /** Checks a text that is tested for equality, and gives its stored spelling. */
  readonly parse?: (text: string) => string;
  /**
   * For a field with many values: `FROM … WHERE …`, whose rows `sql` reads. A comparison holds if one of them passes.
   *
   * @example { kind: "text", sql: "signer", among: "FROM unnest(signers) signer WHERE true" }
   */
  readonly among?: string;
}

/** Fields by their names. */
export type FieldTable = Readonly<Record<string, Field>>;

/** A field's name, then the keys of its path. */
export function readFieldName(name: unknown, at: string): string[] {
  const limit = QUERY_LIMITS.pathKeys + 1;
  if (Array.isArray(name)) return readList(name, at, limit).map((key) => readText(key, at));
  if (typeof name !== "string") refuse(at, "must name a field, as text or as a list of keys.");
  const keys = readText(name, at).split(".");
  if (keys.length > limit) refuseSize(at, limit, "items");
  return keys.includes("") ? refuse(at, `has an empty key in ${quoted(name)}.`) : keys;
}

/** The field that a query names, with its path applied. */
export function readField(name: unknown, at: string, fields: FieldTable, parameters: Parameters): Field {
  const [first = "", ...path] = readFieldName(name, at);
  const field = entryOf(fields, first);
  if (field === undefined) {
    const json = Object.keys(fields).find((each) => fields[each]?.kind === "json");
    const hint = json === undefined ? "" : ` A state's own fields start with "${json}.".`;
    refuse(at, `names the unknown field ${quoted(first)}. ${suggestion(first, Object.keys(fields))}${hint}`);
  }
  if (path.length === 0) return field;
  if (field.kind !== "json") refuse(at, `looks inside ${quoted(first)}, which has no fields.`);
  return { kind: "json", sql: `(${field.sql} #> ${parameters.add(path.map(sqlText), "text[]")})` };
}

/** A field that can be sorted, grouped or aggregated. */
export function readSingleField(
  name: unknown,
  at: string,
  fields: FieldTable,
  parameters: Parameters,
): Field {
  const field = readField(name, at, fields, parameters);
  return field.among === undefined
    ? field
    : refuse(at, "names a field with many values, which only `where` takes.");
}

/** A `jsonb` expression as `numeric`, or NULL where it is no number. */
export function jsonNumber(json: string): string {
  return `(CASE WHEN jsonb_typeof(${json}) = 'number' THEN ${json}::numeric END)`;
}

/** A `jsonb` expression as text in code point order, or NULL where it is no text. */
export function jsonText(json: string): string {
  return `((CASE WHEN jsonb_typeof(${json}) = 'string' THEN ${json} #>> '{}' END) COLLATE "C")`;
}

/** A `jsonb` expression as `boolean`, or NULL where it is none. */
export function jsonBoolean(json: string): string {
  return `(CASE WHEN jsonb_typeof(${json}) = 'boolean' THEN ${json}::boolean END)`;
}

/** A field's value, with JSON's null as NULL. */
export function presentValue({ kind, sql }: Field): string {
  return kind === "json" ? `nullif(${sql}, 'null')` : sql;
}
