import { setTimeout as delay } from "node:timers/promises";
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

/** An expression. A row that is dated `infinity` only announces its version, which stops earlier releases. */
export const SCHEMA_VERSION = "(SELECT max(version) FROM indenture_migrations WHERE isfinite(applied_at))";
const WITHDRAW = "DELETE FROM indenture_migrations WHERE NOT isfinite(applied_at) AND version <= $1";
/** More than a lease lasts. */
const REPLICAS_WAIT_MS = 15_000;
const POLL_MS = 250;

/**
 * Applies every missing migration, or none. Processes that start together take turns. Replicas of an earlier release
 * are stopped first, since what they wrote afterwards would be missing from the tables that a migration fills.
 */
export async function migrate(
  database: Database,
  migrations: readonly Migration[] = MIGRATIONS,
): Promise<void> {
  const deadlineMs = performance.now() + REPLICAS_WAIT_MS;
  try {
    for (let isWaiting = true; isWaiting; ) {
      await database.migration(async (sql) => {
        isWaiting = performance.now() < deadlineMs && (await stopEarlierReplicas(sql, migrations.length));
        if (!isWaiting) await applyMigrations(sql, migrations);
      });
      if (isWaiting) await delay(POLL_MS);
    }
  } catch (cause) {
    if (!(cause instanceof pg.DatabaseError)) throw cause;
    // The earlier release may start again. The table is missing where the first migration failed.
    await database.query(WITHDRAW, [migrations.length]).catch(() => {});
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
  await sql.query(WITHDRAW, [migrations.length]);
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

/** Announces the version, if it is a later one and any replica runs. True until they have all stopped. */
async function stopEarlierReplicas(sql: Sql, version: number): Promise<boolean> {
  const current = await currentVersion(sql);
  if (current === 0 || current >= version) return false;
  if ((await sql.query("SELECT FROM node_leases WHERE expires_at > now()")).length === 0) return false;
  await sql.query("INSERT INTO indenture_migrations VALUES ($1, 'infinity') ON CONFLICT DO NOTHING", [
    version,
  ]);
  return true;
}

async function currentVersion(sql: Sql): Promise<number> {
  await sql.query(`CREATE TABLE IF NOT EXISTS indenture_migrations (
    version integer PRIMARY KEY,
    applied_at timestamptz NOT NULL DEFAULT now()
  )`);
  const [row] = await sql.query<{ max: number | null }>(`SELECT ${SCHEMA_VERSION} AS max`);
  return row?.max ?? 0;
}
