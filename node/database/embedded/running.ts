import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { ClientConfig } from "pg";
import { IndentureError } from "../../../runtime/errors.ts";
import { DATA, DATABASE_USER, preparePassword } from "./data-folder.ts";
import { readPidFile } from "./orphan.ts";

/** How to reach the server that another process runs on `folder`. Throws `DATABASE_UNAVAILABLE`. */
export function runningConnection(folder: string): ClientConfig {
  if (!readPidFile(join(folder, DATA)).ready)
    throw new IndentureError(
      "DATABASE_UNAVAILABLE",
      "The node's database is starting or stopping. Try again.",
    );
  const [, , , port, socketFolder, address] = readFileSync(
    join(folder, DATA, "postmaster.pid"),
    "utf8",
  ).split("\n");
  const login = { user: DATABASE_USER, password: preparePassword(folder) };
  return {
    ...login,
    host: socketFolder ? folder : address,
    port: Number(port),
    database: "postgres",
    ssl: false,
  };
}
