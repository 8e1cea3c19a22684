/** Finds the machine's copies of PostgreSQL, and says which of them suit a data folder. */
import { execFile } from "node:child_process";
import { existsSync, readdirSync, realpathSync } from "node:fs";
import { delimiter, dirname, isAbsolute, join, resolve } from "node:path";
import { promisify } from "node:util";
import { IndentureError } from "../../../runtime/errors.ts";
import { OLDEST_MAJOR } from "../server-requirements.ts";
import { findBundled } from "./bundled.ts";
import type { Installation } from "./launcher.ts";

const VARIABLE = "INDENTURE_POSTGRES";
const BUNDLED = "bundled";
/** Debian's and the PostgreSQL project's RPMs keep each major apart and off the PATH: a parent, and a name's start. */
const PACKAGE_FOLDERS = [
  ["/usr/lib/postgresql", ""],
  ["/usr", "pgsql-"],
] as const;
const MAJOR_IN_PATH = /^\/usr\/(?:lib\/postgresql\/|pgsql-)(\d+)\/bin$/;
const MAJOR_IN_BANNER = /\(PostgreSQL\) (\d+)/;
const BANNER_TIMEOUT_MS = 10_000;

/** In order of preference: the machine's own from the newest down, then the bundled one. Throws `DATABASE_UNSUPPORTED`. */
export async function findInstallations(environment = process.env): Promise<Installation[]> {
  const named = environment[VARIABLE];
  if (named) return [await findNamed(named)];
  // A relative entry would run whatever lies in the working folder.
  const onPath = (environment.PATH ?? "").split(delimiter).filter((folder) => isAbsolute(folder));
  const folders = new Set([...onPath, ...packageFolders()].flatMap((folder) => programsIn(folder) ?? []));
  const installed = (await Promise.all([...folders].map(identify))).filter((each) => each !== undefined);
  const bundled = findBundled();
  return [...installed.sort((left, right) => right.major - left.major), ...(bundled ? [bundled] : [])];
}

/**
 * Those that can serve `data`, which is of version `major` or yet to be made. Throws `DATABASE_VERSION_MISMATCH` or
 * `DATABASE_UNSUPPORTED` if none can.
 */
export function suitedTo(
  data: string,
  major: number | undefined,
  installations: readonly Installation[],
): Installation[] {
  const suited = installations.filter((each) =>
    major === undefined ? each.major >= OLDEST_MAJOR : each.major === major,
  );
  if (suited.length > 0) return suited;
  const found = installations.map((each) => `${each.major} in ${each.programs}`).join(", ") || "none";
  if (major === undefined)
    throw new IndentureError(
      "DATABASE_UNSUPPORTED",
      `The embedded database needs PostgreSQL ${OLDEST_MAJOR} or later, and found ${found}. Install it, set ${VARIABLE} to its bin folder, or set database.url in node.yaml.`,
    );
  throw new IndentureError(
    "DATABASE_VERSION_MISMATCH",
    `${data} needs PostgreSQL ${major}, which made it, and the node found ${found}. Install PostgreSQL ${major}, or set ${VARIABLE} to its bin folder. To change versions, run "indenture node backup" where ${major} is installed, then "indenture node restore" here.`,
  );
}

async function findNamed(named: string): Promise<Installation> {
  const programs = named === BUNDLED ? undefined : programsIn(resolve(named));
  const found = named === BUNDLED ? findBundled() : programs && (await identify(programs));
  if (found) return found;
  throw new IndentureError(
    "DATABASE_UNSUPPORTED",
    named === BUNDLED
      ? `${VARIABLE} is "${BUNDLED}", but npm has installed no PostgreSQL for this platform. Install without --omit=optional, or unset it.`
      : `${VARIABLE} is ${named}, which holds no "postgres" and "initdb" that run. Set it to PostgreSQL's bin folder, or unset it.`,
  );
}

function packageFolders(): string[] {
  return PACKAGE_FOLDERS.flatMap(([parent, start]) =>
    (existsSync(parent) ? readdirSync(parent) : [])
      .filter((name) => name.startsWith(start))
      .map((name) => join(parent, name, "bin")),
  );
}

/** Follows links, so that one copy is counted once, and its two programs belong together. */
function programsIn(folder: string): string | undefined {
  const postgres = join(folder, "postgres");
  if (!existsSync(postgres)) return undefined;
  const programs = dirname(realpathSync(postgres));
  return existsSync(join(programs, "initdb")) ? programs : undefined;
}

async function identify(programs: string): Promise<Installation | undefined> {
  const major = MAJOR_IN_PATH.exec(programs)?.[1] ?? MAJOR_IN_BANNER.exec(await bannerOf(programs))?.[1];
  return major === undefined ? undefined : { programs, major: Number(major) };
}

/** Empty for a program that does not run. */
function bannerOf(programs: string): Promise<string> {
  return promisify(execFile)(join(programs, "postgres"), ["--version"], { timeout: BANNER_TIMEOUT_MS }).then(
    ({ stdout }) => stdout,
    () => "",
  );
}
