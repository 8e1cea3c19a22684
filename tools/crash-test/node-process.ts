import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { ClientConfig } from "pg";
import { DATA } from "../../node/database/embedded/data-folder.ts";
import { readPidFile, stopOrphan } from "../../node/database/embedded/orphan.ts";
import { runningConnection } from "../../node/database/embedded/running.ts";
import type { Login } from "../../node/folder/init-node.ts";
import { LAYOUT } from "../../node/folder/layout.ts";
import { codeOf } from "../../runtime/errors.ts";
import { until } from "./until.ts";

const CLI = fileURLToPath(new URL("../../cli/main.js", import.meta.url));

/** What a crash takes down. */
export const VICTIMS = ["node", "database", "both"] as const;

/** `indenture node start` on one folder, through all its lives. */
export class NodeProcess {
  readonly login: Login;
  readonly databaseFolder: string;
  /** Undefined from a kill until the next start: another program may have the port by then. */
  url: string | undefined;
  /** The end of what it has printed in this life. */
  output = "";
  readonly #folder: string;
  #child: ChildProcess | undefined;

  constructor(folder: string, login: Login) {
    this.#folder = folder;
    this.databaseFolder = join(folder, LAYOUT.database);
    this.login = login;
  }

  /** Gives the URL, once the node is ready. */
  async start(): Promise<string> {
    const child = spawn(process.execPath, [CLI, "node", "start", this.#folder]);
    this.#child = child;
    const terminate = (): boolean => child.kill("SIGTERM") && child.kill("SIGCONT");
    process.on("exit", terminate);
    child.on("exit", () => process.off("exit", terminate));
    this.output = "";
    for (const stream of [child.stdout, child.stderr])
      stream.setEncoding("utf8").on("data", (text: string) => {
        this.output = (this.output + text).slice(-10_000);
      });
    const announced = (): string | undefined => / is ready at (\S+)\n/.exec(this.output)?.[1];
    await until("the node to start", () => announced() !== undefined || this.hasEnded);
    this.url = announced();
    if (this.url === undefined) throw new Error(`The node did not start:\n${this.output}`);
    return this.url;
  }

  /** Sends SIGKILL, and waits for the node to end. One that loses its database must stop by itself. */
  async kill(victim: (typeof VICTIMS)[number]): Promise<void> {
    if (this.hasEnded) throw new Error("The node ended before it was killed.");
    const database = victim === "node" ? [] : this.#databaseProcesses();
    this.url = undefined;
    if (victim !== "database") this.#child?.kill("SIGKILL");
    for (const pid of database) killIfRunning(pid);
    await until("the node to end", () => this.hasEnded);
  }

  /** Pauses the node, or lets it go on. */
  signal(signal: "SIGSTOP" | "SIGCONT"): void {
    this.#child?.kill(signal);
  }

  /** Stops the node in good order, and any database that a killed one left. */
  async stop(): Promise<void> {
    this.url = undefined;
    this.#child?.kill("SIGTERM");
    try {
      await until("the node to stop", () => this.hasEnded);
    } finally {
      this.#child?.kill("SIGKILL");
      const data = join(this.databaseFolder, DATA);
      if (readPidFile(data).pid > 0) await stopOrphan(data);
    }
  }

  /** One POST, never retried. Throws while the node is down. */
  async post(path: string, body: Uint8Array | object, signal?: AbortSignal): Promise<Response> {
    if (this.url === undefined) throw new Error("The node is down.");
    const { username, password } = this.login;
    const binary = body instanceof Uint8Array;
    const headers = {
      authorization: `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`,
      "content-type": binary ? "application/octet-stream" : "application/json",
    };
    return fetch(this.url + path, {
      method: "POST",
      headers,
      body: binary ? Buffer.from(body) : JSON.stringify(body),
      signal,
    });
  }

  /** For looking at the tables while the node runs. */
  databaseConnection(): ClientConfig {
    return runningConnection(this.databaseFolder);
  }

  get pid(): number | undefined {
    return this.#child?.pid;
  }

  get hasEnded(): boolean {
    return this.#child === undefined || this.#child.exitCode !== null || this.#child.signalCode !== null;
  }

  /** The server and its children, which would otherwise finish what they are writing. */
  #databaseProcesses(): number[] {
    const { pid } = readPidFile(join(this.databaseFolder, DATA));
    const table = execFileSync("ps", ["-A", "-o", "pid=", "-o", "ppid="], { encoding: "utf8" });
    const rows = table
      .trim()
      .split("\n")
      .map((row) => row.trim().split(/\s+/).map(Number));
    const childrenOf = (parent: number | undefined): number[] =>
      rows.flatMap(([id, parentId]) => (id !== undefined && parentId === parent ? [id] : []));
    if (!childrenOf(this.#child?.pid).includes(pid))
      throw new Error(`Process ${pid} is not the node's database.`);
    return [pid, ...childrenOf(pid)];
  }
}

function killIfRunning(pid: number): void {
  try {
    process.kill(pid, "SIGKILL");
  } catch (error) {
    if (codeOf(error) !== "ESRCH") throw error;
  }
}
