import { appendFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { TestProject } from "vitest/node";
import { readPidFile } from "../../node/database/embedded/orphan.ts";
import { startEmbedded } from "../../node/database/embedded/server.ts";
import { scratchFolder } from "../../testing/scratch-folder.ts";

/** Makes what the files of one run share: an empty build cache, and a PostgreSQL server for each worker. */
export default async function setup(project: TestProject) {
  const folder = scratchFolder("run");
  process.env.INDENTURE_BUILD_CACHE = join(folder, "builds");
  const workers = project.config.maxWorkers ?? project.globalConfig.maxWorkers;
  const servers = await Promise.all(
    Array.from({ length: workers }, (_, index) => startServer(join(folder, `${index}`.padEnd(100, "-")))),
  );
  project.provide(
    "databaseServers",
    servers.map(({ connection: { user, password, host, port } }) => {
      return `postgres://${user}:${password}@${host}:${port}/postgres`;
    }),
  );
  return async () => {
    await Promise.all(servers.map((server) => server.stop()));
    rmSync(folder, { recursive: true, force: true });
  };
}

/** The folder's path is too long for a socket, so the server listens on loopback. */
async function startServer(folder: string) {
  const server = await startEmbedded(folder);
  // Tests of durability start their own servers.
  appendFileSync(join(folder, "data/postgresql.conf"), "fsync = off\nfull_page_writes = off\n");
  process.kill(readPidFile(join(folder, "data")).pid, "SIGHUP");
  return server;
}
