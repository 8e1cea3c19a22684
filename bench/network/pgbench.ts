/** PostgreSQL's own benchmark, on a node's embedded database. */
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { DATABASE_USER, preparePassword } from "../../node/database/embedded/data-folder.ts";
import { LAYOUT } from "../../node/folder/layout.ts";
import { codeOf } from "../../runtime/errors.ts";

const CLIENTS = 8;
/** At least the number of clients, as its manual asks, so that they do not queue for one branch's row. */
const SCALE = 10;

/** Makes its tables, and gives a way to measure its TPC-B transactions a second. */
export async function preparePgbench(nodeFolder: string): Promise<(seconds: number) => Promise<number>> {
  const folder = join(nodeFolder, LAYOUT.database);
  const env = {
    ...process.env,
    PGHOST: folder,
    PGPORT: "5432",
    PGUSER: DATABASE_USER,
    PGPASSWORD: preparePassword(folder),
    PGDATABASE: "postgres",
  };
  const pgbench = async (...args: string[]): Promise<string> =>
    (await promisify(execFile)("pgbench", args, { env })).stdout;
  await pgbench("--initialize", `--scale=${SCALE}`, "--quiet").catch((error: unknown) => {
    throw codeOf(error) === "ENOENT"
      ? new Error("This part needs pgbench. Debian has it in the package postgresql.")
      : error;
  });
  return async (seconds) => {
    const output = await pgbench(
      `--client=${CLIENTS}`,
      "--jobs=2",
      "--protocol=prepared",
      "--no-vacuum",
      `--time=${seconds}`,
    );
    const rate = Number(/^tps = ([\d.]+)/m.exec(output)?.[1]);
    if (!(rate > 0)) throw new Error(`pgbench gave no rate:\n${output}`);
    return rate;
  };
}
