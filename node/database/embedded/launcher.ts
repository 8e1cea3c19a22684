/** Runs PostgreSQL's programs, which refuse to run as root, without creating a system user. */
import { type ChildProcess, type StdioOptions, spawn } from "node:child_process";
import { lchownSync, readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { IndentureError, messageOf } from "../../../runtime/errors.ts";

/** One copy of PostgreSQL. */
export interface Installation {
  /** The folder that holds `postgres` and `initdb`. */
  readonly programs: string;
  readonly major: number;
  /** Readies it to run in a database's folder, and gives the environment variables that it needs there. */
  readonly prepare?: (folder: string) => NodeJS.ProcessEnv;
}

interface Account {
  readonly uid: number;
  readonly gid: number;
}

/** One way to run a program as someone other than root. */
export interface Way {
  readonly name: string;
  /** A command that replaces itself with the program, so that the process id stays the same. */
  readonly prefix: readonly string[];
  readonly runAs?: Account;
  /** Who must own the files. */
  readonly owner?: Account;
}

/** Runs the programs of one installation, in the database's folder. */
export interface Launcher {
  readonly installation: Installation;
  /** Why each installation that was preferred to it could not be run. */
  readonly passedOver: readonly string[];
  launch(program: "initdb" | "postgres", args: readonly string[], stdio?: StdioOptions): ChildProcess;
}

const ERRORS_ONLY: StdioOptions = ["ignore", "ignore", "pipe"];
const NOBODY: Account = { uid: 65_534, gid: 65_534 };

/** The ways to try, in order. Containers forbid each of them in turn, and macOS has only the last. */
export function waysToRun(nodeFolder: string): Way[] {
  if (process.geteuid?.() !== 0) return [{ name: "the current user", prefix: [] }];
  const { uid, gid } = statSync(nodeFolder);
  // An ordinary user's node stays that user's, even if root starts it once.
  if (uid !== 0) return [bySetuid({ uid, gid }), bySetpriv({ uid, gid })];
  const byNamespace: Way = {
    name: "unshare",
    prefix: ["unshare", "--user", `--map-user=${NOBODY.uid}`, `--map-group=${NOBODY.gid}`],
    owner: { uid: 0, gid: 0 },
  };
  return [byNamespace, bySetpriv(NOBODY), bySetuid(NOBODY)];
}

/** Keeps the one capability that reaches through root's private folders. */
function bySetpriv(owner: Account): Way {
  const account = [`--reuid=${owner.uid}`, `--regid=${owner.gid}`, "--clear-groups"];
  const capability = ["--inh-caps=+dac_override", "--ambient-caps=+dac_override"];
  return {
    name: "setpriv",
    prefix: ["setpriv", "--securebits=+no_setuid_fixup", ...account, ...capability],
    owner,
  };
}

function bySetuid(owner: Account): Way {
  return { name: "setuid", prefix: [], runAs: owner, owner };
}

/** Takes the first installation that some way can run in the folder, and gives the folder to that way's owner. */
export async function chooseLauncher(
  folder: string,
  installations: readonly Installation[],
  ways: readonly Way[] = waysToRun(dirname(folder)),
): Promise<Launcher> {
  const passedOver: string[] = [];
  for (const installation of installations) {
    const { programs } = installation;
    const env = { ...baseEnvironment(), ...installation.prepare?.(folder) };
    const failures: string[] = [];
    for (const { name, prefix, runAs, owner } of ways) {
      const run = (path: string, args: readonly string[], stdio = ERRORS_ONLY): ChildProcess => {
        const [command = path, ...rest] = [...prefix, path, ...args];
        // Detached, so that Ctrl-C reaches the node alone, which then stops its parts in order.
        return spawn(command, rest, { cwd: folder, env, stdio, detached: true, ...runAs });
      };
      try {
        if (owner !== undefined) giveTo(owner, folder);
        await completion(run("/bin/sh", ["-c", 'cd "$0" && exec "$1/postgres" --version', folder, programs]));
        return {
          installation,
          passedOver,
          launch: (program, args, stdio) => run(join(programs, program), args, stdio),
        };
      } catch (error) {
        failures.push(`${name}: ${messageOf(error)}`);
      }
    }
    passedOver.push(`${programs} (${failures.join("; ")})`);
  }
  throw new IndentureError(
    "DATABASE_UNSUPPORTED",
    `The embedded database cannot run ${passedOver.join(" or ")}. Install a PostgreSQL that a user other than root can run, or set database.url in node.yaml.`,
  );
}

/** No PG… variable or locale of the operator's reaches the programs. */
function baseEnvironment(): NodeJS.ProcessEnv {
  // Without TZ, initdb reads every zone file to find the one that matches the machine.
  return { PATH: `${process.env.PATH ?? ""}:/usr/bin:/bin`, LC_ALL: "C", TZ: "UTC" };
}

function giveTo(owner: Account, folder: string): void {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) giveTo(owner, path);
    else lchownSync(path, owner.uid, owner.gid);
  }
  lchownSync(folder, owner.uid, owner.gid);
}

/** Waits for a short-lived program. If it fails, the error's message is what it printed. */
export function completion(child: ChildProcess): Promise<void> {
  let output = "";
  child.stderr?.setEncoding("utf8").on("data", (text: string) => {
    output = (output + text).slice(-2000);
  });
  return new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (status, signal) => {
      if (status === 0) resolve();
      else reject(new Error(output.trim() || `it ended with ${signal ?? `status ${status}`}`));
    });
  });
}
