import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { parse, stringify } from "yaml";
import { Database } from "../../node/database/database.ts";
import { initNode } from "../../node/index.ts";
import { launchNode } from "../../node/launch-node.ts";
import { connect } from "../../sdk/client/index.ts";
import { useDatabase } from "./database.ts";
import { scratchFolder } from "./scratch.ts";

export const login = { username: "admin", password: "test password" };

/**
 * Call at the top of a test file: one node for all its tests. The node reaches its PostgreSQL server by URL, as it
 * would any other, so `database` can look at its tables. `config` is merged into node.yaml.
 */
export function useNode(config = {}, { flows = [] } = {}) {
  const scratch = scratchFolder();
  const folder = join(scratch, "node");
  const connection = useDatabase();
  const it = {
    scratch,
    folder,
    node: undefined,
    client: undefined,
    database: undefined,
    /** The lines that the node has logged, parsed. There are none unless `logLevel` is set. */
    log: [],
    async start() {
      it.node = await launchNode(folder, {
        apps: [{ flows }],
        logTo: { write: (line) => it.log.push(JSON.parse(line)) },
      });
      it.client = await connect({ url: it.node.url, ...login });
      // A restart keeps the port, so that clients find the node again.
      it.configure({ rpcAddress: new URL(it.node.url).host });
    },
    async restart() {
      await it.node.stop();
      await it.start();
    },
    configure(keys) {
      const file = join(folder, "node.yaml");
      writeFileSync(file, stringify({ ...parse(readFileSync(file, "utf8")), ...keys }));
    },
    /** A raw call: a GET, or a POST of JSON where there is a body. */
    async call(path, body = undefined, { username, password } = login) {
      const authorization = `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
      const request =
        body === undefined
          ? { headers: { authorization } }
          : {
              method: "POST",
              headers: { authorization, "content-type": "application/json" },
              body: JSON.stringify(body),
            };
      const response = await fetch(it.node.url + path, request);
      return { status: response.status, body: await response.json() };
    },
  };
  beforeAll(async () => {
    it.database = new Database(connection);
    initNode(folder, { port: 0, ...login });
    it.configure({ database: { url: connection.connectionString }, ...config });
    await it.start();
  });
  afterAll(async () => {
    await it.node?.stop();
    await it.database?.close();
  });
  return it;
}
