/** Finds out whether the database would take a commit now, and leaves nothing in it. */

import pg from "pg";
import { codeOf, itemAt, messageOf } from "../../runtime/errors.ts";
import type { Database } from "../database/database.ts";
import { CANCELLED, DISK_FULL, READ_ONLY } from "../database/faults.ts";
import { COMMIT_SETTINGS } from "../database/session-settings.ts";
import type { Trouble } from "./troubles.ts";

export const PROBE_TIMEOUT_MS = 3000;
const MAX_CLOCK_GAP_MS = 30_000;

/** The server gives up too, so that probes do not gather behind a lock. */
const SETTINGS = `${COMMIT_SETTINGS}; SET work_mem = '64kB'; SET lock_timeout = 0;
  SET statement_timeout = ${PROBE_TIMEOUT_MS}`;
/** These rows spill into a new file. A changed row would not do: it needs no new block, and so fits on a full disk. */
const TAKE_SPACE = "SELECT count(*) FROM unnest(array_fill(repeat('x', 1024), ARRAY[256]))";
/** The role's `temp_file_limit` forbids that file, which says nothing of the disk. */
const OVER_LIMIT = "53400";
const READ_CLOCK = 'SELECT (extract(epoch FROM now()) * 1000)::float8 AS "nowMs"';
/** A row's lock is written to the log, so this commit waits for the disk and for a synchronous standby like any other. */
const LOCK_HEAD = "SELECT FROM ledger_head FOR UPDATE";

const STALLED: Trouble = {
  code: "DATABASE_STALLED",
  message: `The database took no commit in ${PROBE_TIMEOUT_MS} ms. Look for a held lock, a missing synchronous standby or a dead link.`,
  isBlocking: true,
};
const CROWDED: Trouble = {
  code: "DATABASE_CROWDED",
  message: "The database, or its pooler, takes no more connections. Raise its limit, or close some.",
};
const OUT_OF_FILES: Trouble = {
  code: "OUT_OF_FILES",
  message: "The node has no file descriptor left. Raise its limit.",
  isBlocking: true,
};
/** By SQLSTATE, or the system's code. */
const DIAGNOSES: Readonly<Record<string, Trouble>> = {
  [READ_ONLY]: {
    code: "DATABASE_READ_ONLY",
    message: "The database is read-only. Point the node at the primary, or allow writes.",
    isBlocking: true,
  },
  [DISK_FULL]: {
    code: "DATABASE_FULL",
    message: "The database's disk is full. Make room.",
    isBlocking: true,
  },
  "53300": CROWDED,
  [CANCELLED]: STALLED,
  EMFILE: OUT_OF_FILES,
  ENFILE: OUT_OF_FILES,
};

interface Progress {
  /** A pooler with no server connection to spare lets a client log in, and then holds its first statement. */
  isQueued: boolean;
  hasPoolAnswered: boolean;
}

/** Each probe has a new connection, since a changed password or default shows only on one. */
export class DatabaseProbe {
  readonly #database: Pick<Database, "connection" | "query">;
  /** A query in the node's own pool. Probes share it, so that they cannot fill a pool that is stuck. */
  #pooled: Promise<unknown> | undefined;

  constructor(database: Pick<Database, "connection" | "query">) {
    this.#database = database;
  }

  /** Answers within `PROBE_TIMEOUT_MS`, and at once at the signal. It never rejects. */
  async troubles(signal: AbortSignal): Promise<Trouble[]> {
    let client: pg.Client | undefined;
    const progress: Progress = { isQueued: false, hasPoolAnswered: false };
    let giveUp = (): void => {};
    const overdue = new Promise<Trouble[]>((resolve) => {
      giveUp = () => resolve([progress.isQueued && progress.hasPoolAnswered ? CROWDED : STALLED]);
    });
    const timer = setTimeout(giveUp, PROBE_TIMEOUT_MS);
    signal.addEventListener("abort", giveUp);
    try {
      client = new pg.Client({ application_name: "indenture health", ...this.#database.connection });
      return await Promise.race([
        this.#tryCommit(
          client.on("error", () => {}),
          progress,
        ),
        overdue,
      ]);
    } catch (error) {
      return [diagnose(error)];
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", giveUp);
      client?.connection.stream.destroy();
    }
  }

  async #tryCommit(client: pg.Client, progress: Progress): Promise<Trouble[]> {
    await client.connect();
    this.#pooled ??= this.#database.query("SELECT 1").finally(() => {
      this.#pooled = undefined;
    });
    const pooled = this.#pooled.then(() => {
      progress.hasPoolAnswered = true;
    });
    // The new connection's own fault tells more, so this one is heard last.
    pooled.catch(() => {});
    progress.isQueued = true;
    await client.query(SETTINGS);
    progress.isQueued = false;
    await client.query(TAKE_SPACE).catch((error: unknown) => {
      if (codeOf(error) !== OVER_LIMIT) throw error;
    });
    const { nowMs } = itemAt((await client.query<{ nowMs: number }>(READ_CLOCK)).rows, 0);
    const gapMs = Math.abs(nowMs - Date.now());
    await client.query(LOCK_HEAD);
    await client.end();
    await pooled;
    if (gapMs <= MAX_CLOCK_GAP_MS) return [];
    const message = `The clocks of the node and its database differ by ${Math.round(gapMs / 1000)} s. Put them right.`;
    return [{ code: "CLOCKS_DIFFER", message }];
  }
}

function diagnose(error: unknown): Trouble {
  const message = `The database cannot be used: ${messageOf(error) || codeOf(error)}`;
  return DIAGNOSES[codeOf(error) ?? ""] ?? { code: "DATABASE_UNREACHABLE", message, isBlocking: true };
}
