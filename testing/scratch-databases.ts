import { randomBytes } from "node:crypto";
import type { ClientConfig } from "pg";
import { Database } from "../node/database/database.ts";
import type { Teardown } from "../node/teardown.ts";
import { IndentureError } from "../runtime/errors.ts";

/** Gives a function that makes an empty database on a server, given by URL or in parts. The teardown drops each. */
export function scratchDatabases(
  server: string | ClientConfig,
  teardown: Teardown,
): () => Promise<ClientConfig> {
  if (typeof server === "string" && !(/^postgres(ql)?:\/\//.test(server) && URL.canParse(server)))
    throw new IndentureError(
      "CONFIG_INVALID",
      "database must be a URL such as postgres://user@host/postgres.",
    );
  const admin = new Database(typeof server === "string" ? { connectionString: server } : server);
  teardown.add(() => admin.close());
  return async () => {
    const database = `indenture_test_${randomBytes(8).toString("hex")}`;
    await admin.query(`CREATE DATABASE ${database}`);
    teardown.add(async () => void (await admin.query(`DROP DATABASE ${database} WITH (FORCE)`)));
    if (typeof server !== "string") return { ...server, database };
    const url = new URL(server);
    url.pathname = database;
    return { connectionString: url.href };
  };
}
