import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse, stringify } from "yaml";
import { Database } from "../../node/database/database.ts";
import { startEmbedded } from "../../node/database/embedded/server.ts";
import { initNode, startNode } from "../../node/index.ts";
import { Teardown } from "../../node/teardown.ts";
import { connect } from "../../sdk/client/index.ts";
import { scratchFolder } from "../../testing/scratch-folder.ts";
import { nodeRecords } from "./node-surface.ts";
import type { Records } from "./records.ts";

/** Starts a node on a database of its own, reads its surface, and leaves nothing behind. */
export async function scratchNodeRecords(): Promise<Records> {
  const teardown = new Teardown();
  try {
    const folder = scratchFolder("surface", teardown);
    const server = await startEmbedded(join(folder, "database"));
    teardown.add(() => server.stop());
    const { user, password, host, port } = server.connection;
    const url = `postgres://${user}:${password}@${encodeURIComponent(`${host}`)}:${port ?? 5432}/postgres`;
    const login = initNode(join(folder, "node"), { port: 0 });
    const config = join(folder, "node", "node.yaml");
    writeFileSync(
      config,
      stringify({ ...parse(readFileSync(config, "utf8")), database: { url }, logLevel: "error" }),
    );
    const node = await startNode(join(folder, "node"));
    teardown.add(() => node.stop());
    const database = new Database({ connectionString: url });
    teardown.add(() => database.close());
    return await nodeRecords(await connect({ url: node.url, ...login }), database);
  } finally {
    await teardown.run();
  }
}
