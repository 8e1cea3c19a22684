/** Makes a backup's tables in an empty database, and fills them. The caller holds the transaction. */

import { pipeline } from "node:stream/promises";
import { from as copyFrom } from "pg-copy-streams";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import { type Sql, takeLock } from "../database/database.ts";
import { applyMigrations, MIGRATIONS } from "../database/migrate.ts";
import { IS_LIVE } from "../flows/store.ts";
import { RELATIONS } from "./catalog.ts";
import type { Connection } from "./connection.ts";
import type { Catalog } from "./manifest.ts";

/** Foreign keys would dictate an order, and triggers have had their effect on the rows already. */
const OBSTACLES = `SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', name, conname) AS lift,
    format('ALTER TABLE %s ADD CONSTRAINT %I %s', name, conname, pg_get_constraintdef(k.oid)) AS replace
  FROM ${RELATIONS} r JOIN pg_constraint k ON conrelid = r.oid WHERE contype = 'f' AND conparentid = 0
  UNION ALL SELECT format('ALTER TABLE %s DISABLE TRIGGER %I', name, tgname),
    format('ALTER TABLE %s ENABLE %s TRIGGER %I', name, CASE tgenabled WHEN 'A' THEN 'ALWAYS' END, tgname)
  FROM ${RELATIONS} r JOIN pg_trigger ON tgrelid = r.oid
  WHERE relkind = 'r' AND NOT tgisinternal AND tgenabled IN ('O', 'A')`;

/** A replica takes over another's flows only when it sees that the other's lease has run out. */
const EXPIRED_LEASES = `INSERT INTO node_leases (name, holder, expires_at)
  SELECT DISTINCT owner, '', to_timestamp(0) FROM flows WHERE ${IS_LIVE}`;

/** Leaves the tables empty, at the backup's schema version. Gives the statements for `finishTables`. */
export async function prepareTables(sql: Sql, catalog: Catalog): Promise<string[]> {
  await takeLock(sql, "migration");
  const [existing] = await sql.query<{ name: string }>(
    `SELECT name FROM ${RELATIONS} r ORDER BY oid LIMIT 1`,
  );
  if (existing !== undefined)
    throw new IndentureError(
      "DATABASE_NOT_EMPTY",
      `The database already holds ${quoted(existing.name)}. Name an empty one with --database, or use --embedded.`,
    );
  if (catalog.schemaVersion === 0) return [];
  await applyMigrations(sql, MIGRATIONS.slice(0, catalog.schemaVersion));
  for (const statement of catalog.statements) await sql.query(statement);
  const unfinished = await createUnrecorded(sql, catalog);
  const obstacles = await sql.query<{ lift: string; replace: string }>(OBSTACLES);
  for (const { lift } of obstacles) await sql.query(lift);
  // Migrations may have put rows in.
  await sql.query(`TRUNCATE ${catalog.tables.map(({ name }) => name).join()}`);
  return [...unfinished, ...obstacles.map(({ replace }) => replace)];
}

/** What a service has made while it ran. Gives the statements for its indexes, and then for its foreign keys. */
async function createUnrecorded(sql: Sql, { schemas, sequences, tables }: Catalog): Promise<string[]> {
  for (const schema of schemas) await sql.query(`CREATE SCHEMA IF NOT EXISTS ${schema}`);
  for (const { create } of sequences) if (create !== null) await sql.query(create);
  const made = new Set(
    (await sql.query<{ name: string }>(`SELECT name FROM ${RELATIONS} r`)).map(({ name }) => name),
  );
  const missing = tables.filter(({ name }) => !made.has(name));
  for (const { create } of missing) await sql.query(create);
  const statements = missing.flatMap(({ finish }) => finish);
  return ["CREATE", "ALTER"].flatMap((verb) => statements.filter((each) => each.startsWith(verb)));
}

/** `rows` is in COPY's text format, and may be cut anywhere. */
export async function loadRows(
  { client }: Connection,
  { name, columns }: Catalog["tables"][number],
  rows: AsyncIterable<Buffer>,
): Promise<void> {
  await pipeline(rows, client.query(copyFrom(`COPY ${name} ${columns} FROM STDIN`)));
}

/** Checks the foreign keys, and brings sequences, materialised views and statistics up to the rows. */
export async function finishTables(sql: Sql, catalog: Catalog, statements: readonly string[]): Promise<void> {
  for (const statement of statements) await sql.query(statement);
  if (catalog.schemaVersion > 0) await sql.query(EXPIRED_LEASES);
  for (const { name, value, isCalled } of catalog.sequences)
    await sql.query("SELECT setval($1::regclass, $2, $3)", [name, value, isCalled]);
  const views = await sql.query<{ name: string }>(
    `SELECT name FROM ${RELATIONS} r WHERE relkind = 'm' ORDER BY oid`,
  );
  for (const { name } of views) await sql.query(`REFRESH MATERIALIZED VIEW ${name}`);
  for (const { name } of catalog.tables) await sql.query(`ANALYZE ${name}`);
}
