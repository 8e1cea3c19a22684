/** Reads the mapping from states to SQL tables. */
import { quoted } from "../../errors.ts";
import { SCHEMA_LIMITS } from "../../profile/limits.ts";
import { entryOf } from "../../values/value.ts";
import type { ChildTable, Column, ContractDeclaration, DataType, Table, TableIndex } from "../model.ts";
import { fieldsOf, isScalar, typeAt } from "../paths.ts";
import { distinctNames, type Entry } from "./entry.ts";
import { ofKind, readPath, type Scope } from "./field-paths.ts";
import { readFamily, readSqlName } from "./names.ts";

/** Those that tie a row to its state and its item, and those that PostgreSQL gives every table. */
const RESERVED_COLUMNS = [
  "state_ref",
  "item_index",
  "item_key",
  "tableoid",
  "xmin",
  "xmax",
  "cmin",
  "cmax",
  "ctid",
];

type Declared = Pick<ContractDeclaration, "states" | "types">;

export function readTables(entry: Entry, declared: Declared): Table[] {
  const claim = distinctNames();
  return entry.items(SCHEMA_LIMITS.tables).map((item) => {
    const table = readTable(item, declared);
    for (const { name } of [table, ...table.children])
      claim(item, `${table.family}_v${table.version}_${name}`);
    return table;
  });
}

function readTable(entry: Entry, { states, types }: Declared): Table {
  entry.only("family", "version", "name", "state", "columns", "indexes", "children");
  const state = entry.at("state").text();
  const { fields } =
    entryOf(states, state) ?? entry.at("state").unknown("a declared state", Object.keys(states));
  const scope = { fields, types };
  return {
    family: readFamily(entry.at("family")),
    version: entry.at("version").wholeNumber(1, SCHEMA_LIMITS.tableVersion),
    name: readSqlName(entry.at("name")),
    state,
    ...readLayout(entry, scope),
    children: entry
      .at("children")
      .items(SCHEMA_LIMITS.tableParts)
      .map((child) => readChild(child, scope)),
  };
}

function readChild(entry: Entry, scope: Scope): ChildTable {
  entry.only("name", "path", "columns", "indexes");
  const { fields, types } = scope;
  const path = readPath(entry.at("path"), scope, {
    ...ofKind("a list or a map", "list", "map"),
    mayBeOptional: true,
  });
  const type = typeAt(fields, path, types)?.type;
  if (type === undefined || !("item" in type))
    throw new Error("A child table's path leads to a list or a map.");
  const layout = readLayout(entry, { fields: fieldsOf(type.item, types), types }, type.item);
  return { name: readSqlName(entry.at("name")), path, ...layout };
}

function readLayout(entry: Entry, scope: Scope, item?: DataType): Pick<Table, "columns" | "indexes"> {
  const columns = entry.at("columns").distinct(
    SCHEMA_LIMITS.columns,
    (each) => readColumn(each, scope, item),
    ({ name }) => name,
  );
  if (columns.length === 0) entry.at("columns").fail("a table needs a column");
  const names = columns.map(({ name }) => name);
  const indexes = entry.at("indexes").distinct(
    SCHEMA_LIMITS.tableParts,
    (each) => readIndex(each, names),
    (index) => index.columns.join(", "),
  );
  return { columns, indexes };
}

function readColumn(entry: Entry, scope: Scope, item: DataType | undefined): Column {
  const name = readSqlName(entry.only("name", "path").at("name"));
  if (RESERVED_COLUMNS.includes(name)) entry.at("name").fail(`the column ${quoted(name)} is reserved`);
  const accepts = (type: DataType): boolean => isScalar(type, scope.types);
  if (item !== undefined && accepts(item) && entry.at("path").items().length === 0) return { name, path: [] };
  const description = "a single value, such as an amount's quantity";
  return { name, path: readPath(entry.at("path"), scope, { description, accepts, mayBeOptional: true }) };
}

function readIndex(entry: Entry, names: readonly string[]): TableIndex {
  const columns = entry
    .only("columns")
    .at("columns")
    .distinct(SCHEMA_LIMITS.tableParts, (name) => name.oneOf(names, "a column"));
  return columns.length > 0 ? { columns } : entry.fail("an index needs a column");
}
