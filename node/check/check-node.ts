import { realpathSync } from "node:fs";
import { hostname } from "node:os";
import { join, resolve } from "node:path";
import { keyFromKeyObject } from "../../runtime/crypto/signatures.ts";
import { IndentureError, itemAt, quoted } from "../../runtime/errors.ts";
import { loadConfig } from "../config/node-config.ts";
import { Database } from "../database/database.ts";
import { startEmbedded } from "../database/embedded/server.ts";
import { MIGRATIONS, tooNew } from "../database/migrate.ts";
import { readRoot } from "../folder/credentials.ts";
import { LAYOUT } from "../folder/layout.ts";
import { lockFolder } from "../folder/lock.ts";
import { requireNode } from "../folder/read-folder.ts";
import { IS_HELD } from "../replicas/lease.ts";
import { Teardown } from "../teardown.ts";
import { hasTable } from "../vault/tables/write-rows.ts";
import { type CheckReport, checkLedger } from "./check.ts";

/** Checks a stopped node. It reads no private key, and leaves the schema at the version that it finds. */
export async function checkNode(folder: string, { repair = false } = {}): Promise<CheckReport> {
  requireNode(folder);
  const config = loadConfig(join(folder, LAYOUT.config));
  const networkRoot = keyFromKeyObject(readRoot(folder).publicKey);
  const teardown = new Teardown();
  try {
    teardown.add(lockFolder(folder));
    const embedded = config.database ? undefined : await startEmbedded(resolve(folder, LAYOUT.database));
    teardown.add(() => embedded?.stop());
    const database = new Database(embedded?.connection ?? { connectionString: config.database?.url });
    teardown.add(() => database.close());
    if (!(await hasStarted(database)))
      return {
        transactions: 0,
        attachments: 0,
        repairable: 0,
        unrepairable: 0,
        repaired: repair,
        differences: [],
      };
    await requireStopped(database, folder);
    return await checkLedger(database, { repair, networkRoot });
  } finally {
    await teardown.run();
  }
}

/** Throws `DATABASE_TOO_NEW`. */
async function hasStarted(database: Database): Promise<boolean> {
  if (!(await hasTable(database, "indenture_migrations"))) return false;
  const { version, isClaimed } = itemAt(
    await database.query<{ version: number; isClaimed: boolean }>(
      'SELECT max(version) AS version, EXISTS (SELECT FROM node_identity) AS "isClaimed" FROM indenture_migrations',
    ),
    0,
  );
  if (version > MIGRATIONS.length) throw tooNew(version, MIGRATIONS.length);
  return isClaimed;
}

/** The folder's lock speaks for its own process, whose lease outlasts a crash by some seconds. */
async function requireStopped(database: Database, folder: string): Promise<void> {
  const [other] = await database.query<{ holder: string }>(
    `SELECT holder FROM node_leases WHERE ${IS_HELD} AND holder <> $1 LIMIT 1`,
    [`${hostname()}:${realpathSync(folder)}`],
  );
  if (other !== undefined)
    throw new IndentureError(
      "NODE_ALREADY_RUNNING",
      `The replica in ${quoted(other.holder)} is using the database. Stop it first.`,
    );
}
