import { join } from "node:path";
import type { ClientConfig } from "pg";
import { IndentureError } from "../../../runtime/errors.ts";
import { DATA, DATABASE_USER, preparePassword } from "./data-folder.ts";
import { readPidFile } from "./orphan.ts";

/** How to reach the server that another process runs on `folder`. Throws `DATABASE_UNAVAILABLE`. */
export function runningConnection(folder: string): ClientConfig {
  const { ready, address, port } = readPidFile(join(folder, DATA));
  if (!ready)
    throw new IndentureError(
      "DATABASE_UNAVAILABLE",
      "The node's database is starting or stopping. Try again.",
    );
  const password = preparePassword(folder);
  return { host: address || folder, port, user: DATABASE_USER, password, database: "postgres", ssl: false };
}
