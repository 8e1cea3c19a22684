import { type ChildProcess, fork } from "node:child_process";
import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import { createInterface } from "node:readline";
import { codeOf, messageOf } from "../../runtime/errors.ts";
import { packagePath } from "../../runtime/package-root.ts";
import { DATA } from "../database/embedded/data-folder.ts";
import { stopOrphan } from "../database/embedded/orphan.ts";
import { LAYOUT } from "../folder/layout.ts";
import { lockFolder } from "../folder/lock.ts";

/** Takes a line that a node printed, with the name of the node's folder. The text is as the node wrote it. */
export type LineListener = (node: string, line: string, stream: "stdout" | "stderr") => void;

/** A node gives its database 30 seconds to stop, and requests some time before that. */
const STOP_TIMEOUT_MS = 60_000;

/** `indenture node start`, as a process of its own. */
export class NodeProcess {
  readonly name: string;
  /** Never settles for a node that ends first. */
  readonly ready: Promise<void>;
  /** Resolves once the node and its database are gone: with how it failed, or undefined if it was stopped. */
  readonly ended: Promise<string | undefined>;
  readonly #child: ChildProcess;

  /** Starts the node in an absolute `folder`. */
  constructor(folder: string, onLine: LineListener) {
    this.name = basename(folder);
    // Detached, so that Ctrl-C reaches this process alone. If this one is killed, the node sees its channel close.
    const child = fork(packagePath("dist/cli/main.js"), ["node", "start", folder], {
      detached: true,
      execArgv: [],
      stdio: ["ignore", "pipe", "pipe", "ipc"],
    });
    this.#child = child;
    for (const stream of ["stdout", "stderr"] as const) {
      const input = child[stream];
      if (input) createInterface(input).on("line", (line) => onLine(this.name, line, stream));
    }
    this.ready = new Promise((resolve) => child.on("message", (message) => message === "ready" && resolve()));
    this.ended = new Promise<string | undefined>((resolve) => {
      child.on("error", (error) => resolve(`could not be run: ${messageOf(error)}`));
      // SIGTERM ends a node outright only before it has started anything.
      child.on("close", (status, signal) =>
        resolve(
          status === 0 || signal === "SIGTERM" ? undefined : `ended with ${signal ?? `exit code ${status}`}`,
        ),
      );
    }).then(async (failure) => {
      if (failure !== undefined)
        await stopDatabaseLeftIn(folder).catch((error) => onLine(this.name, messageOf(error), "stderr"));
      return failure;
    });
  }

  /** Undefined if it could not be run. */
  get pid(): number | undefined {
    return this.#child.pid;
  }

  /** Asks the node to stop, and kills it if it takes over a minute. Resolves as `ended` does. */
  stop(): Promise<string | undefined> {
    this.#child.kill("SIGTERM");
    const timer = setTimeout(() => this.#child.kill("SIGKILL"), STOP_TIMEOUT_MS);
    return this.ended.finally(() => clearTimeout(timer));
  }
}

async function stopDatabaseLeftIn(folder: string): Promise<void> {
  const data = join(folder, LAYOUT.database, DATA);
  if (!existsSync(data)) return;
  let unlock: (() => void) | undefined;
  try {
    unlock = lockFolder(folder);
    await stopOrphan(data);
  } catch (error) {
    // Then the database is that of a node which somebody else started.
    if (codeOf(error) !== "NODE_ALREADY_RUNNING") throw error;
  } finally {
    unlock?.();
  }
}
