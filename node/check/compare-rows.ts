import type { Hash } from "../../runtime/crypto/hash.ts";
import type { StateRef } from "../../runtime/ledger/state.ts";
import type { Sql } from "../database/database.ts";
import { columnsOf, unnestSql } from "../database/slices.ts";

/** A table whose rows each belong to a state. */
export interface DerivedTable {
  readonly name: string;
  /** The type of each column that is compared. The first is `state_ref`. */
  readonly columns: Readonly<Record<string, string>>;
  readonly key: readonly string[];
  /** Selects the columns for the transaction `wanted.id`, where the table has no `state_ref` to go by. */
  readonly select?: string;
}

/** How one state's rows differ. */
export interface Mismatch {
  readonly ref: StateRef;
  readonly isMissing: boolean;
  readonly isExtra: boolean;
  /** Those in which a stored row has another value. */
  readonly columns: readonly string[];
}

/** Holds a table's rows for some transactions against those that it should have. The server reads both as it would store them. */
export async function compareRows(
  sql: Sql,
  { name, columns, key, select }: DerivedTable,
  transactions: readonly Hash[],
  expected: readonly (readonly unknown[])[],
): Promise<Mismatch[]> {
  const names = Object.keys(columns);
  const list = names.map((column) => `"${column}"`).join();
  // As text, since 1.0 and 1.00 are equal numbers and different decimals.
  const differs = (column: string): string =>
    `given."${column}"::text IS DISTINCT FROM stored."${column}"::text`;
  const isPaired = "given.state_ref IS NOT NULL AND stored.state_ref IS NOT NULL";
  return sql.query<Mismatch>(
    `SELECT state_ref AS ref, bool_or(stored.state_ref IS NULL) AS "isMissing", bool_or(given.state_ref IS NULL) AS "isExtra",
       array_remove(ARRAY[${names.map((column) => `CASE WHEN bool_or(${isPaired} AND ${differs(column)}) THEN '${column}' END`).join()}], NULL) AS columns
     FROM ${unnestSql(Object.values(columns), 2)} AS given (${list}) FULL JOIN (
       SELECT found.* FROM unnest($1::text[]) AS wanted (id) CROSS JOIN LATERAL (
         ${select ?? `SELECT ${list} FROM ${name} WHERE state_ref >= wanted.id || ':' AND state_ref < wanted.id || ';'`} OFFSET 0
       ) AS found
     ) AS stored USING (${key.join()})
     WHERE ${names.map(differs).join(" OR ")} GROUP BY 1 ORDER BY 1`,
    [transactions, ...columnsOf(expected, names.length)],
  );
}

export function describeMismatch({ isMissing, isExtra, columns }: Mismatch): string {
  return [
    ...(columns.length > 0 ? [`It differs from the signed transaction in ${columns.join(", ")}.`] : []),
    ...(isMissing ? ["A row is missing."] : []),
    ...(isExtra ? ["It has a row that the signed transaction does not give."] : []),
  ].join(" ");
}
