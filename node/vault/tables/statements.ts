/** The only place where a contract's names become SQL text. Its values never do. */
import { quoted } from "../../../runtime/errors.ts";
import { COLUMN_KINDS } from "./column-kinds.ts";
import type { Part } from "./layout.ts";

/** Apart from the node's own tables, so that no name can collide with theirs. */
export const TABLE_SCHEMA = "contract_tables";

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

/** Creates a table with its indexes. Their names hold a `$`, which no table's can. */
export function createSql(part: Part): string {
  const table = `${TABLE_SCHEMA}.${identifier(part.name)}`;
  const columns = sqlColumns(part).map(
    ({ name, type }) => `${identifier(name)} ${type}${type === "text" ? ' COLLATE "C"' : ""}`,
  );
  const key = part.items === null ? "state_ref" : "state_ref, item_index";
  return [
    `CREATE TABLE ${table} (${columns.join(", ")}, CONSTRAINT ${identifier(part.name, "$0")} PRIMARY KEY (${key}))`,
    ...sqlIndexes(part).map(
      (index, at) => `CREATE INDEX ${identifier(part.name, `$${at + 1}`)} ON ${table} USING ${index}`,
    ),
  ].join(";\n");
}

/** Takes an array for each column. A row that is there already stays. */
export function insertSql(part: Part): string {
  const arrays = sqlColumns(part).map(({ type }, at) => `$${at + 1}::${type}[]`);
  return `INSERT INTO ${TABLE_SCHEMA}.${identifier(part.name)} SELECT * FROM unnest(${arrays.join(", ")}) ON CONFLICT DO NOTHING`;
}
