import { randomBytes } from "node:crypto";
import {
  chmodSync,
  closeSync,
  existsSync,
  fsyncSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { IndentureError, messageOf } from "../../../runtime/errors.ts";
import { completion, type Launcher } from "./launcher.ts";

export const DATA = "data";
export const DATABASE_USER = "indenture";
const PASSWORD = "password";
const UNFINISHED = "unfinished-";

/** The database's password, which is random, and made before the data is. */
export function preparePassword(folder: string): string {
  const file = join(folder, PASSWORD);
  if (!existsSync(join(folder, DATA))) {
    writeFileSync(file, randomBytes(24).toString("hex"), { mode: 0o600, flush: true });
  } else if (!existsSync(file)) {
    throw new IndentureError("DATABASE_DAMAGED", `${file} is missing. Restore it from a backup.`);
  }
  return readFileSync(file, "utf8").trim();
}

/** Makes the data under another name and then renames it, so that `data` is either whole or absent. */
export async function prepareData(folder: string, { launch }: Launcher): Promise<void> {
  await removeUnfinished(folder);
  const data = join(folder, DATA);
  // Copying a folder often widens its mode, and PostgreSQL then refuses it.
  if (existsSync(data)) return chmodSync(data, 0o700);
  // A new name each time: the initdb of a node that was killed may still be writing.
  const unfinished = join(folder, UNFINISHED + randomBytes(4).toString("hex"));
  const login = [`--username=${DATABASE_USER}`, `--pwfile=${PASSWORD}`, "--auth=scram-sha-256"];
  // The one locale that every version and system has, and that no upgrade of a library can reorder.
  const text = ["--encoding=UTF8", "--locale=C"];
  try {
    await completion(launch("initdb", ["--pgdata", unfinished, ...login, ...text, "--data-checksums"]));
  } catch (error) {
    await removeUnfinished(folder);
    throw new IndentureError(
      "DATABASE_START_FAILED",
      `The database could not be made in ${folder}: ${messageOf(error)}`,
    );
  }
  renameSync(unfinished, data);
  const descriptor = openSync(folder, "r");
  fsyncSync(descriptor);
  closeSync(descriptor);
}

async function removeUnfinished(folder: string): Promise<void> {
  for (const name of readdirSync(folder).filter((each) => each.startsWith(UNFINISHED)))
    await rm(join(folder, name), { recursive: true, force: true, maxRetries: 10 });
}

/** The major version of PostgreSQL that made `data`, or undefined if it is yet to be made. */
export function majorOf(data: string): number | undefined {
  if (!existsSync(data)) return undefined;
  const file = join(data, "PG_VERSION");
  const major = existsSync(file) ? Number.parseInt(readFileSync(file, "utf8"), 10) : Number.NaN;
  if (major > 0) return major;
  throw new IndentureError(
    "DATABASE_DAMAGED",
    `${file} is missing or damaged. Restore the node from a backup.`,
  );
}
