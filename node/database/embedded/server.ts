import type { ChildProcess } from "node:child_process";
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { ClientConfig } from "pg";
import { IndentureError } from "../../../runtime/errors.ts";
import { DATA, DATABASE_USER, majorOf, prepareData, preparePassword } from "./data-folder.ts";
import { loopbackEndpoint, socketEndpoint } from "./endpoint.ts";
import { findInstallations, suitedTo } from "./installations.ts";
import { chooseLauncher, type Installation, type Way } from "./launcher.ts";
import { readPidFile, serverMark, stopOrphan } from "./orphan.ts";

export interface EmbeddedServer {
  readonly connection: ClientConfig;
  /** Which PostgreSQL it is, and why it is not one that was preferred. */
  readonly choice: {
    readonly major: number;
    readonly programs: string;
    readonly passedOver: readonly string[];
  };
  /** Resolves, with the reason, if the server ends without being told to. */
  readonly lost: Promise<IndentureError>;
  stop(): Promise<void>;
}

export interface EmbeddedOptions {
  readonly signal?: AbortSignal;
  readonly installations?: readonly Installation[];
  readonly ways?: readonly Way[];
}

const LOG = "postgres.log";
const START_ATTEMPTS = 20;
/** Past this, a server is told to quit without a checkpoint. It then recovers from its log at the next start. */
const STOP_TIMEOUT_MS = 30_000;
/** Another program took the port first, or the file system cannot hold a socket. */
const CANNOT_LISTEN = /could not create any (TCP\/IP|Unix-domain) sockets/;
/** The children of a server that was killed take a moment to notice. */
const STILL_IN_USE = /pre-existing shared memory block/;

/** Runs PostgreSQL on an absolute `folder`, making it first if need be. The caller must hold the node folder's lock. */
export async function startEmbedded(
  folder: string,
  { signal, installations, ways }: EmbeddedOptions = {},
): Promise<EmbeddedServer> {
  const data = join(folder, DATA);
  const suited = suitedTo(data, majorOf(data), installations ?? (await findInstallations()));
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  if (existsSync(data)) await stopOrphan(data);
  const password = preparePassword(folder);
  const launcher = await chooseLauncher(folder, suited, ways);
  const { major, programs } = launcher.installation;
  const choice = { major, programs, passedOver: launcher.passedOver };
  await prepareData(folder, launcher);

  let endpoint = socketEndpoint(folder) ?? (await loopbackEndpoint());
  for (let attempt = 1; ; attempt++) {
    signal?.throwIfAborted();
    const { host, port, settings } = endpoint;
    const log = openLog(folder);
    const child = launcher.launch(
      "postgres",
      ["-D", data, serverMark(data), ...settings],
      ["ignore", log, log],
    );
    closeSync(log);
    const server = new ServerProcess(child, folder);
    if (await server.becomesReady(signal)) {
      const connection = { host, port, user: DATABASE_USER, password, database: "postgres", ssl: false };
      return { connection, choice, lost: server.lost, stop: () => server.stop() };
    }
    signal?.throwIfAborted();
    const reason = endOfLog(folder);
    if (attempt === START_ATTEMPTS || !(CANNOT_LISTEN.test(reason) || STILL_IN_USE.test(reason)))
      throw new IndentureError(
        "DATABASE_START_FAILED",
        `The database in ${folder} did not start:\n${reason}`,
      );
    if (CANNOT_LISTEN.test(reason)) endpoint = await loopbackEndpoint();
    else await sleep(250);
  }
}

class ServerProcess {
  readonly lost: Promise<IndentureError>;
  readonly #child: ChildProcess;
  readonly #data: string;
  readonly #ended: Promise<unknown>;
  #state: "running" | "stopping" | "ended" = "running";

  constructor(child: ChildProcess, folder: string) {
    this.#child = child;
    this.#data = join(folder, DATA);
    const interrupt = (): boolean => child.kill("SIGINT");
    process.on("exit", interrupt);
    this.#ended = new Promise((resolve) => child.on("exit", resolve).on("error", resolve));
    this.lost = new Promise((resolve) => {
      this.#ended.then(() => {
        process.off("exit", interrupt);
        if (this.#state === "running")
          resolve(
            new IndentureError(
              "DATABASE_STOPPED",
              `The embedded database stopped. See ${join(folder, LOG)}, then start the node again.`,
            ),
          );
        this.#state = "ended";
      });
    });
  }

  /** There is no deadline, because recovery takes as long as the log is. If false, the server has ended. */
  async becomesReady(signal?: AbortSignal): Promise<boolean> {
    while (this.#state === "running" && !signal?.aborted) {
      const { pid, ready } = readPidFile(this.#data);
      if (ready && pid === this.#child.pid) return true;
      await sleep(10);
    }
    await this.stop();
    return false;
  }

  async stop(): Promise<void> {
    if (this.#state === "running") this.#state = "stopping";
    this.#child.kill("SIGINT");
    const timer = setTimeout(() => this.#child.kill("SIGQUIT"), STOP_TIMEOUT_MS);
    await this.#ended;
    clearTimeout(timer);
  }
}

/** Keeps the log of this run and of the one before. */
function openLog(folder: string): number {
  const log = join(folder, LOG);
  if (existsSync(log)) renameSync(log, `${log}.previous`);
  return openSync(log, "a", 0o600);
}

function endOfLog(folder: string): string {
  return readFileSync(join(folder, LOG), "utf8").trim().split("\n").slice(-6).join("\n");
}
