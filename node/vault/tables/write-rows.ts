import type { StateAndRef } from "../../../runtime/ledger/state.ts";
import { KIB, MIB } from "../../../runtime/profile/limits.ts";
import { valueAt } from "../../../runtime/schema/paths.ts";
import { isList, isMap, type Value } from "../../../runtime/values/value.ts";
import type { Sql } from "../../database/database.ts";
import { columnsOf, slicesOf } from "../../database/slices.ts";
import { sqlText } from "../sql-values.ts";
import { cellOf } from "./column-kinds.ts";
import type { Layout, Part } from "./layout.ts";
import {
  createOverflowSql,
  insertSql,
  OVERFLOW,
  placesIndexedBy,
  sqlColumns,
  sqlTable,
} from "./statements.ts";

/** In the order of `sqlColumns`. */
export type Row = readonly (string | number | null)[];

/** SP-GiST copies the rest of a text at each level of its tree, so its memory grows as the square of the length. */
const MAX_INDEXED_TEXT_BYTES = 64 * KIB;
/** A hash index walks past every equal value to add one, so its time grows as the square of their number. */
const MAX_HASHED_ROWS = 10_000;
/** A list of a million items makes a million rows, and the server holds a statement's several times over. */
const STATEMENT_BYTES = 2 * MIB;
const CELL_BYTES = 32;

interface Plan {
  readonly insert: string;
  readonly width: number;
  readonly indexedTexts: readonly number[];
  readonly maxIndexedRows: number;
}

const plans = new WeakMap<Part, Plan>();

/** Writes the rows of those states that the layout is for. The caller holds the ledger head's lock. */
export async function writeRows(sql: Sql, layout: Layout, states: readonly StateAndRef[]): Promise<void> {
  const own = statesFor(layout, states);
  if (own.length === 0) return;
  for (const part of layout.parts) {
    const { insert, width, indexedTexts, maxIndexedRows } = planOf(part);
    let count = 0;
    for (const rows of slicesOf(rowsOf(part, own), STATEMENT_BYTES, sizeOf)) {
      const indexed: Row[] = [];
      const overflowing: Row[] = [];
      for (const row of rows) {
        const isLong = indexedTexts.some((at) => Buffer.byteLength(`${row[at]}`) > MAX_INDEXED_TEXT_BYTES);
        (++count > maxIndexedRows || isLong ? overflowing : indexed).push(row);
      }
      if (indexed.length > 0) await sql.query(insert, columnsOf(indexed, width));
      if (overflowing.length === 0) continue;
      if (!(await hasTable(sql, sqlTable(part, OVERFLOW)))) await sql.query(createOverflowSql(part));
      await sql.query(insertSql(part, OVERFLOW), columnsOf(overflowing, width));
    }
  }
}

export function statesFor<Each extends StateAndRef>(layout: Layout, states: readonly Each[]): Each[] {
  return states.filter(({ state }) => state.contract === layout.contract && state.type === layout.state);
}

export async function hasTable(sql: Sql, name: string): Promise<boolean> {
  return (await sql.query("SELECT 1 WHERE to_regclass($1) IS NOT NULL", [name])).length > 0;
}

/** The rows that states of the part's layout have in it. */
export function* rowsOf({ items, columns }: Part, states: readonly StateAndRef[]): Generator<Row> {
  const cells = (source: Value): Row => columns.map(({ kind, path }) => cellOf(kind, valueAt(source, path)));
  for (const { ref, state } of states) {
    const value = items && (valueAt(state.data, items.path) ?? null);
    if (items === null) yield [ref, ...cells(state.data)];
    else if (items.kind === "list" && isList(value))
      for (const [at, item] of value.entries()) yield [ref, at, ...cells(item)];
    else if (items.kind === "map" && isMap(value)) {
      const entries = Object.entries(value).sort(([left], [right]) => (left < right ? -1 : 1));
      for (const [at, [key, item]] of entries.entries()) yield [ref, at, sqlText(key), ...cells(item)];
    }
  }
}

function planOf(part: Part): Plan {
  const plan = plans.get(part) ?? {
    insert: insertSql(part),
    width: sqlColumns(part).length,
    indexedTexts: placesIndexedBy(part, "spgist"),
    maxIndexedRows: placesIndexedBy(part, "hash").length > 0 ? MAX_HASHED_ROWS : Number.POSITIVE_INFINITY,
  };
  plans.set(part, plan);
  return plan;
}

function sizeOf(row: Row): number {
  return row.reduce<number>(
    (sum, cell) => sum + CELL_BYTES + (typeof cell === "string" ? cell.length : 0),
    0,
  );
}
