/** Tells a write that fails its database from a database that fails every write. */

import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { codeOf, IndentureError, messageOf } from "../../runtime/errors.ts";
import type { Database } from "./database.ts";
import { DISK_FULL } from "./faults.ts";

const IO_ERROR = "58030";
const STARTING_UP = "57P03";
/**
 * Out of memory or past a configured limit, and a backend that has died. A full disk, a read-only server and a
 * timeout are not here: they may spare a small write and fail an honest large one.
 */
const SUSPICIOUS = ["53000", "53200", "53400", "57P01", "57P02", "ECONNRESET", "EPIPE"];
/** The driver gives this no code. */
const DROPPED = "Connection terminated unexpectedly";

const PAUSE_MS = 100;
/** A server that has lost a backend drops its other connections, and then recovers from its log. */
const RECOVERY = { anyErrorTries: 3, startingTries: 300 };

export function mayBeCausedByWrite(error: unknown): boolean {
  const cause = causeOf(error);
  return SUSPICIOUS.includes(codeOf(cause) ?? "") || messageOf(cause) === DROPPED;
}

export function isDiskFull(error: unknown): boolean {
  return codeOf(causeOf(error)) === DISK_FULL;
}

/** The least commit there is. It changes nothing. */
export async function tryCommit(database: Database): Promise<void> {
  await database.transaction((sql) => sql.query("UPDATE ledger_head SET position = position WHERE only_row"));
}

/** Whether the database takes a commit now, or as soon as it has recovered from a crash. */
export async function recovers(database: Database): Promise<boolean> {
  for (let tries = 1; ; tries++) {
    await sleep(PAUSE_MS);
    try {
      await tryCommit(database);
      return true;
    } catch (error) {
      const isStarting = codeOf(causeOf(error)) === STARTING_UP;
      if (!isStarting && !mayBeCausedByWrite(error)) return false;
      if (tries >= (isStarting ? RECOVERY.startingTries : RECOVERY.anyErrorTries)) return false;
    }
  }
}

/** An error that seems to be a write's own is an outage if the least commit meets it too, as after a revoked privilege. */
export async function asOutageIfGeneral(database: Database, error: unknown): Promise<unknown> {
  if (!(error instanceof pg.DatabaseError)) return error;
  const isGeneral =
    error.code === IO_ERROR ||
    (await tryCommit(database).then(
      () => false,
      (other: unknown) => codeOf(other) === error.code,
    ));
  return isGeneral
    ? new IndentureError("DATABASE_UNAVAILABLE", `The database takes no commit: ${error.message}.`, {
        cause: error,
      })
    : error;
}

/** What the server or the driver said, where the pool has called it `DATABASE_UNAVAILABLE`. */
function causeOf(error: unknown): unknown {
  return error instanceof Error && codeOf(error) === "DATABASE_UNAVAILABLE" ? error.cause : undefined;
}
