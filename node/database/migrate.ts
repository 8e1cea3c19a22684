import pg from "pg";
import { IndentureError } from "../../runtime/errors.ts";
import type { Database, Sql } from "./database.ts";
import { createTables } from "./migrations/001/index.ts";
import { containFaults } from "./migrations/002/index.ts";
import { checkServer } from "./server-requirements.ts";

export type Migration = (sql: Sql) => Promise<void>;

/**
 * A migration's version is its position, from 1. Add to the end, and never change one that was released. Services'
 * tables share the schema, so whatever a later one creates has a name that starts with `indenture_`.
 */
export const MIGRATIONS: readonly Migration[] = [createTables, containFaults];

/** Applies every missing migration, or none. Processes that start together take turns. */
export async function migrate(
  database: Database,
  migrations: readonly Migration[] = MIGRATIONS,
): Promise<void> {
  try {
    await database.migration((sql) => applyMigrations(sql, migrations));
  } catch (cause) {
    if (!(cause instanceof pg.DatabaseError)) throw cause;
    throw new IndentureError(
      "MIGRATION_FAILED",
      `The node's tables could not be set up, and nothing was changed: ${cause.message}. The node needs a database of its own, in which it may create tables.`,
      { cause },
    );
  }
}

/** As `migrate`, within the caller's transaction, which holds the migration lock. */
export async function applyMigrations(sql: Sql, migrations: readonly Migration[]): Promise<void> {
  await checkServer(sql);
  const current = await currentVersion(sql);
  if (current > migrations.length) throw tooNew(current, migrations.length);
  for (const [index, migration] of migrations.slice(current).entries()) {
    await migration(sql);
    await sql.query("INSERT INTO indenture_migrations (version) VALUES ($1)", [current + index + 1]);
  }
}

/** `DATABASE_TOO_NEW`. */
export function tooNew(version: number, known: number): IndentureError {
  return new IndentureError(
    "DATABASE_TOO_NEW",
    `The database has schema version ${version}, and this release knows up to ${known}. Upgrade Indenture, or restore a backup made by this release.`,
  );
}

async function currentVersion(sql: Sql): Promise<number> {
  await sql.query(`CREATE TABLE IF NOT EXISTS indenture_migrations (
    version integer PRIMARY KEY,
    applied_at timestamptz NOT NULL DEFAULT now()
  )`);
  const [row] = await sql.query<{ max: number | null }>("SELECT max(version) FROM indenture_migrations");
  return row?.max ?? 0;
}
