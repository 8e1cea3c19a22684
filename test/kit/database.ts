import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, inject } from "vitest";
import { Teardown } from "../../node/teardown.ts";
import { scratchDatabases } from "../../testing/scratch-databases.ts";

/** The URL of this worker's PostgreSQL server, which no other file uses at the same time. Never stop it. */
export function databaseServer(): string {
  return inject("databaseServers")[Number(process.env.VITEST_POOL_ID) - 1];
}

/** Call at the top of a test file: an empty database, whose `connectionString` is set before the file's own hooks. */
export function useDatabase() {
  const teardown = new Teardown();
  const connection = { connectionString: "" };
  beforeAll(async () => {
    const create = scratchDatabases(databaseServer(), teardown);
    Object.assign(connection, await create());
  });
  afterAll(() => teardown.run());
  return connection;
}

/** The process of the server that runs on an embedded database's folder. */
export function serverPid(databaseFolder: string): number {
  return Number.parseInt(readFileSync(join(databaseFolder, "data", "postmaster.pid"), "utf8"), 10);
}
