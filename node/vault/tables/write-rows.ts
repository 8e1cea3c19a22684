import type { StateAndRef } from "../../../runtime/ledger/state.ts";
import { valueAt } from "../../../runtime/schema/paths.ts";
import { isList, isMap, type Value } from "../../../runtime/values/value.ts";
import type { Sql } from "../../database/database.ts";
import { sqlText } from "../sql-values.ts";
import { cellOf } from "./column-kinds.ts";
import type { Layout, Part } from "./layout.ts";
import { insertSql } from "./statements.ts";

type Cell = string | number | null;

const inserts = new WeakMap<Part, string>();

/** Writes the rows of those states that the layout is for, with one statement for each table that gets any. */
export async function writeRows(sql: Sql, layout: Layout, states: readonly StateAndRef[]): Promise<void> {
  const own = states.filter(({ state }) => state.contract === layout.contract && state.type === layout.state);
  for (const part of layout.parts) {
    const rows = own.flatMap((each) => rowsOf(part, each));
    const arrays = rows[0]?.map((_, column) => rows.map((row) => row[column]));
    if (arrays === undefined) continue;
    const insert = inserts.get(part) ?? insertSql(part);
    inserts.set(part, insert);
    await sql.query(insert, arrays);
  }
}

function rowsOf({ items, columns }: Part, { ref, state }: StateAndRef): Cell[][] {
  const cells = (source: Value): Cell[] =>
    columns.map(({ kind, path }) => cellOf(kind, valueAt(source, path)));
  if (items === null) return [[ref, ...cells(state.data)]];
  const value = valueAt(state.data, items.path) ?? null;
  if (items.kind === "list") return isList(value) ? value.map((item, at) => [ref, at, ...cells(item)]) : [];
  return Object.entries(isMap(value) ? value : {})
    .sort(([left], [right]) => (left < right ? -1 : 1))
    .map(([key, item], at) => [ref, at, sqlText(key), ...cells(item)]);
}
