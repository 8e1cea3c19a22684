/** A sort as a list of keys that are never NULL, so that a cursor can say exactly where a page ended. */
import { type Field, type FieldTable, jsonBoolean, jsonNumber, jsonText, readSingleField } from "./fields.ts";
import { QUERY_LIMITS } from "./limits.ts";
import type { Parameters } from "./parameters.ts";
import { readChoice, readList, readObject } from "./reading.ts";

export interface SortKey {
  readonly sql: string;
  readonly type: "bigint" | "numeric" | "text";
  readonly descending: boolean;
}

/** One step of a sort, whose field is yet to be read. */
export interface SortStep {
  readonly field: unknown;
  readonly at: string;
  readonly descending: boolean;
}

/** Checks a list of `SortBy` from outside. */
export function readSort(sort: unknown = []): SortStep[] {
  return readList(sort, "sort", QUERY_LIMITS.sortFields).map((each, index) => {
    const at = `sort[${index}]`;
    const { field, direction = "asc" } = readObject(each, at, ["field", "direction"]);
    const descending = readChoice(direction, `${at}.direction`, { asc: false, desc: true });
    return { field, at: `${at}.field`, descending };
  });
}

/** The keys for a list of `SortBy` from outside. The caller adds keys that break ties. */
export function sortKeys(sort: unknown, fields: FieldTable, parameters: Parameters): SortKey[] {
  return readSort(sort)
    .flatMap(({ field, at, descending }) =>
      keysOf(readSingleField(field, at, fields, parameters), descending),
    )
    .map((key) =>
      key.type === "text" ? { ...key, sql: `left(${key.sql}, ${QUERY_LIMITS.sortCharacters})` } : key,
    );
}

/** Numbers, then texts, then booleans, or the reverse. What is none of them comes last either way. */
export function keysOf({ kind, sql, counter }: Field, descending: boolean): SortKey[] {
  if (counter) return [{ sql, type: "bigint", descending }];
  const number = (value: string): SortKey => ({ sql: `coalesce(${value}, 0)`, type: "numeric", descending });
  const text = (value: string): SortKey => ({
    sql: `coalesce(${value}, '') COLLATE "C"`,
    type: "text",
    descending,
  });
  const rank = (value: string): SortKey => ({ sql: value, type: "bigint", descending: false });
  if (kind === "json") {
    const [first, last] = descending ? ["boolean", "number"] : ["number", "boolean"];
    return [
      rank(
        `CASE jsonb_typeof(${sql}) WHEN '${first}' THEN 0 WHEN 'string' THEN 1 WHEN '${last}' THEN 2 ELSE 3 END`,
      ),
      number(`${jsonNumber(sql)}, ${jsonBoolean(sql)}::integer`),
      text(jsonText(sql)),
    ];
  }
  const missing = rank(`(${sql} IS NULL)::integer`);
  if (kind === "text") return [missing, text(sql)];
  if (kind === "instant") return [missing, number(`extract(epoch FROM ${sql})::numeric`)];
  return [missing, number(kind === "boolean" ? `${sql}::integer` : sql)];
}

/** What follows `ORDER BY`. */
export function orderSql(keys: readonly SortKey[]): string {
  return keys.map(({ sql, descending }) => (descending ? `${sql} DESC` : sql)).join(", ");
}
