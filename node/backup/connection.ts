import { resolve } from "node:path";
import pg from "pg";
import { codeOf, IndentureError, messageOf } from "../../runtime/errors.ts";
import { backendOf } from "../database/backends.ts";
import type { Sql } from "../database/database.ts";
import { runningConnection } from "../database/embedded/running.ts";
import { startEmbedded } from "../database/embedded/server.ts";
import { ServerLink } from "../database/server-link.ts";
import { COMMIT_SETTINGS, NO_TIME_LIMITS, SPELLING_SETTINGS } from "../database/session-settings.ts";
import { watchForSilence } from "../database/silence.ts";
import { LAYOUT } from "../folder/layout.ts";
import { lockFolder } from "../folder/lock.ts";
import type { Teardown } from "../teardown.ts";

const CONNECT_TIMEOUT_MS = 10_000;

/** No limit on time cuts a long copy short, and a hidden row is an error. */
const SETTINGS = `${NO_TIME_LIMITS}; ${SPELLING_SETTINGS}; ${COMMIT_SETTINGS}; SET row_security = off`;

/** One connection that is not pipelined, since COPY takes a connection over. */
export interface Connection extends Sql {
  readonly client: pg.Client;
}

/** Closing it rolls back. Throws `DATABASE_UNAVAILABLE`. */
export async function openConnection(config: pg.ClientConfig, teardown: Teardown): Promise<Connection> {
  try {
    const client = new pg.Client({ connectionTimeoutMillis: CONNECT_TIMEOUT_MS, keepAlive: true, ...config });
    // A broken connection fails its statement too.
    client.on("error", () => {});
    await client.connect();
    teardown.add(() => client.end());
    const watched: { client: pg.Client; backend?: string; isPatient: true } = { client, isPatient: true };
    watchForSilence(watched, new ServerLink(config));
    watched.backend = (await backendOf(client)).id;
    await client.query(SETTINGS);
    return { client, query: async (text, values = []) => (await client.query(text, [...values])).rows };
  } catch (cause) {
    const reason = messageOf(cause) || codeOf(cause);
    throw new IndentureError("DATABASE_UNAVAILABLE", `The database cannot be used: ${reason}.`, { cause });
  }
}

/** A folder's embedded server: its running node's, or else one that lasts until the teardown. */
export async function reachEmbedded(folder: string, teardown: Teardown): Promise<pg.ClientConfig> {
  const databaseFolder = resolve(folder, LAYOUT.database);
  try {
    teardown.add(lockFolder(folder));
  } catch (error) {
    if (codeOf(error) === "NODE_ALREADY_RUNNING") return runningConnection(databaseFolder);
    throw error;
  }
  const server = await startEmbedded(databaseFolder);
  teardown.add(() => server.stop());
  return server.connection;
}
