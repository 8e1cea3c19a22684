/** The only place where a contract's names become SQL text. Its values never do. */
import { quoted } from "../../../runtime/errors.ts";
import { unnestSql } from "../../database/slices.ts";
import { COLUMN_KINDS } from "./column-kinds.ts";
import type { Part } from "./layout.ts";

/** Apart from the node's own tables, so that no name can collide with theirs. */
export const TABLE_SCHEMA = "contract_tables";

/** Ends the name of an overflow table. */
export const OVERFLOW = "$x";

/** PostgreSQL cuts names at 63 bytes, and an index adds up to 4 to its table's. */
const SAFE_NAME = /^[a-z][a-z0-9_]{0,58}$/;

function identifier(name: string, suffix = ""): string {
  if (!SAFE_NAME.test(name)) throw new Error(`${quoted(name)} cannot name a table or a column.`);
  return `"${name}${suffix}"`;
}

/** All of a table's columns in order, with those that tie a row to its state and its item first. */
export function sqlColumns({ items, columns }: Part): { name: string; type: string }[] {
  return [
    { name: "state_ref", type: "text" },
    ...(items === null ? [] : [{ name: "item_index", type: "integer" }]),
    ...(items?.kind === "map" ? [{ name: "item_key", type: "text" }] : []),
    ...columns.map(({ name, kind }) => ({ name, type: COLUMN_KINDS[kind].type })),
  ];
}

/** A declared index is a B-tree of its short columns, and one index for each column whose values can be long. */
export function sqlIndexes({ columns, indexes }: Part): string[] {
  const methods = new Map(columns.map(({ name, kind }) => [name, COLUMN_KINDS[kind].method]));
  const definitions = indexes.flatMap((names) => {
    const short = names.filter((name) => methods.get(name) === "btree").map((name) => identifier(name));
    const long = names.filter((name) => methods.get(name) !== "btree");
    return [
      ...(short.length > 0 ? [`btree (${short.join(", ")})`] : []),
      ...long.map((name) => `${methods.get(name)} (${identifier(name)})`),
    ];
  });
  return [...new Set(definitions)];
}

/** The columns that an index of this method covers, as places in `sqlColumns`. */
export function placesIndexedBy(part: Part, method: "spgist" | "hash"): number[] {
  const indexed = part.columns
    .filter(({ name, kind }) => COLUMN_KINDS[kind].method === method && part.indexes.flat().includes(name))
    .map(({ name }) => name);
  return sqlColumns(part).flatMap(({ name }, at) => (indexed.includes(name) ? [at] : []));
}

/** The columns of the primary key. */
export function sqlKey({ items }: Part): string[] {
  return items === null ? ["state_ref"] : ["state_ref", "item_index"];
}

/** The table as SQL names it, or with `OVERFLOW`, its overflow table. */
export function sqlTable({ name }: Part, suffix: "" | typeof OVERFLOW = ""): string {
  return `${TABLE_SCHEMA}.${identifier(name, suffix)}`;
}

/** Creates a table with its indexes. Their names hold a `$`, which no declared table's can. */
export function createSql(part: Part): string {
  const table = sqlTable(part);
  const columns = sqlColumns(part).map(
    ({ name, type }) => `${identifier(name)} ${type}${type === "text" ? ' COLLATE "C"' : ""}`,
  );
  return [
    `CREATE TABLE ${table} (${columns.join(", ")}, ${primaryKey(part, "$0")})`,
    ...sqlIndexes(part).map(
      (index, at) => `CREATE INDEX ${identifier(part.name, `$${at + 1}`)} ON ${table} USING ${index}`,
    ),
  ].join(";\n");
}

/** Creates the home of rows that would cost too much to index. It inherits, so a query of the table reads it too. */
export function createOverflowSql(part: Part): string {
  return `CREATE TABLE ${sqlTable(part, OVERFLOW)} (${primaryKey(part, `${OVERFLOW}0`)}) INHERITS (${sqlTable(part)})`;
}

function primaryKey(part: Part, suffix: string): string {
  return `CONSTRAINT ${identifier(part.name, suffix)} PRIMARY KEY (${sqlKey(part).join(", ")})`;
}

/** Takes an array for each column. A row that is there already stays, in the table or in its overflow. */
export function insertSql(part: Part, suffix: "" | typeof OVERFLOW = ""): string {
  const columns = sqlColumns(part);
  const isSame = sqlKey(part).map((name) => `${name} = given.${name}`);
  return `INSERT INTO ${sqlTable(part, suffix)}
    SELECT * FROM ${unnestSql(columns.map(({ type }) => type))} AS given (${columns.map(({ name }) => identifier(name)).join()})
    WHERE (SELECT 1 FROM ${sqlTable(part)} AS stored WHERE ${isSame.join(" AND ")} LIMIT 1) IS NULL
    ON CONFLICT DO NOTHING`;
}
