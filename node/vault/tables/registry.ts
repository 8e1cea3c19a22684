/** Which tables exist, and which were refused. Whoever changes that must hold the ledger head's lock. */

import pg from "pg";
import { type Hash, hashBytes } from "../../../runtime/crypto/hash.ts";
import type { DeclaredTable } from "../../../sdk/client/declared-table.ts";
import type { Sql } from "../../database/database.ts";
import { hashOfColumn } from "../../storage/columns.ts";
import { raiseVersion } from "../../storage/ledger-head.ts";
import type { Claim, Layout } from "./layout.ts";
import { createSql, sqlIndexes, TABLE_SCHEMA } from "./statements.ts";

/** A claim, and what came of it. */
export interface Entry extends Claim, Pick<DeclaredTable, "status" | "problem"> {}

/** By id, oldest first. */
export type Registry = ReadonlyMap<Hash, Entry>;

/** Tables and indexes. One commit may lock them all, and a server has 6,400 locks by default. */
const MAX_RELATIONS = 1000;

/** Reads every entry. */
export async function readRegistry(sql: Sql): Promise<Registry> {
  const rows = await sql.query<Omit<Entry, "id" | "attachment"> & { id: Buffer; attachment: Buffer }>(
    "SELECT id, attachment_id AS attachment, layout, status, problem FROM vault_tables ORDER BY sequence",
  );
  const entries = rows.map((row) => ({
    ...row,
    id: hashOfColumn(row.id),
    attachment: hashOfColumn(row.attachment),
  }));
  return new Map(entries.map((entry) => [entry.id, entry]));
}

/** Creates the tables of each claim that is new, or notes why it cannot. Gives the registry with them. */
export async function register(sql: Sql, claims: readonly Claim[]): Promise<Registry> {
  const registry = new Map(await readRegistry(sql));
  for (const claim of claims) {
    if (registry.has(claim.id)) continue;
    const { id, attachment, layout } = claim;
    const existing = [...registry.values()].filter(({ status }) => status !== "refused");
    const problem = conflictOf(layout, existing) ?? excessOf(layout, existing) ?? (await create(sql, layout));
    const status = problem === null ? "filling" : "refused";
    await sql.query(
      `INSERT INTO vault_tables (id, attachment_id, layout, status, problem, fill_until)
       SELECT $1, $2, $3, $4, $5, position FROM ledger_head`,
      [hashBytes(id), hashBytes(attachment), JSON.stringify(layout), status, problem],
    );
    await raiseVersion(sql, "tables_version");
    registry.set(id, { ...claim, status, problem });
  }
  return registry;
}

/** Lets refused claims be tried again. */
export async function forgetRefusals(sql: Sql): Promise<void> {
  const forgotten = await sql.query("DELETE FROM vault_tables WHERE status = 'refused' RETURNING id");
  if (forgotten.length > 0) await raiseVersion(sql, "tables_version");
}

function conflictOf({ contract, parts }: Layout, existing: readonly Entry[]): string | undefined {
  for (const { layout, attachment } of existing) {
    const name = parts.find((part) => layout.parts.some((other) => other.name === part.name))?.name;
    if (name === undefined) continue;
    return layout.contract === contract
      ? `Attachment ${attachment} declares the table ${name} in another way. Give this one a new version.`
      : `The table ${name} belongs to ${layout.contract}. Give this one another family.`;
  }
  return undefined;
}

function excessOf(layout: Layout, existing: readonly Entry[]): string | undefined {
  const parts = [...layout.parts, ...existing.flatMap((entry) => entry.layout.parts)];
  // Each has a table and a primary key.
  const relations = parts.reduce((sum, part) => sum + 2 + sqlIndexes(part).length, 0);
  return relations > MAX_RELATIONS
    ? `A node keeps at most ${MAX_RELATIONS} declared tables and indexes, and this would make ${relations}.`
    : undefined;
}

/** The server's objection, if it has one. The transaction goes on either way. */
async function create(sql: Sql, { parts }: Layout): Promise<string | null> {
  // Even with IF NOT EXISTS, CREATE SCHEMA needs a privilege that the node's role may lack.
  const schemas = await sql.query("SELECT 1 FROM pg_namespace WHERE nspname = $1", [TABLE_SCHEMA]);
  await sql.query("SAVEPOINT declared_table");
  try {
    if (schemas.length === 0) await sql.query(`CREATE SCHEMA ${TABLE_SCHEMA}`);
    for (const part of parts) await sql.query(createSql(part));
    await sql.query("RELEASE declared_table");
    return null;
  } catch (error) {
    if (!(error instanceof pg.DatabaseError)) throw error;
    await sql.query("ROLLBACK TO declared_table; RELEASE declared_table");
    return `The database would not create it: ${error.message}. Mend that, and restart the node.`;
  }
}
