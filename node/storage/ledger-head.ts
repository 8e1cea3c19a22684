import { itemAt } from "../../runtime/errors.ts";
import type { Sql } from "../database/database.ts";

export interface LedgerHead {
  /** Every change to the ledger has a position, and they rise in the order of commits. Some go unused. */
  readonly position: number;
  /** Rises with each change to what the operator trusts. */
  readonly trustVersion: number;
  /** Rises with each change to the tables that contracts declare. */
  readonly tablesVersion: number;
}

const COLUMNS =
  'position::float8, trust_version::float8 AS "trustVersion", tables_version::float8 AS "tablesVersion"';

export async function readHead(sql: Sql): Promise<LedgerHead> {
  return itemAt(await sql.query<LedgerHead>(`SELECT ${COLUMNS} FROM ledger_head`), 0);
}

/** Takes the next `count` positions, and keeps other writers waiting until the commit. Gives the head before them. */
export async function advanceHead(sql: Sql, count: number): Promise<LedgerHead> {
  const rows = await sql.query<LedgerHead>(
    `UPDATE ledger_head SET position = position + $1 WHERE only_row RETURNING ${COLUMNS}`,
    [count],
  );
  const head = itemAt(rows, 0);
  return { ...head, position: head.position - count };
}

/** Keeps other writers waiting until the commit. Whoever waits for the ledger's rows takes this first, so no two deadlock. */
export async function lockHead(sql: Sql): Promise<LedgerHead> {
  return itemAt(
    await sql.query<LedgerHead>(`SELECT ${COLUMNS} FROM ledger_head WHERE only_row FOR UPDATE`),
    0,
  );
}

/** Tells every process that what it has cached is out of date. */
export async function raiseVersion(sql: Sql, column: "trust_version" | "tables_version"): Promise<void> {
  await sql.query(`UPDATE ledger_head SET ${column} = ${column} + 1 WHERE only_row`);
}
