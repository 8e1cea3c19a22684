import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { ClientConfig } from "pg";
import { freePort } from "../../../testing/loopback-nodes.ts";
import { until } from "../../crash-test/until.ts";

/** It refuses to run as root. */
const NOBODY = { uid: 65_534, gid: 65_534 };

/** One `pgbouncer` with its default settings, through all its lives. */
export class PgBouncer {
  /** The server's login, at the pooler. */
  readonly connection: ClientConfig;
  readonly #file: string;
  #child: ChildProcess | undefined;

  private constructor(connection: ClientConfig, file: string) {
    this.connection = connection;
    this.#file = file;
  }

  /** Writes its files. `server` must be reached by TCP. */
  static async plan(
    folder: string,
    server: ClientConfig,
    mode: "session" | "transaction",
  ): Promise<PgBouncer> {
    const connection = { ...server, host: "127.0.0.1", port: await freePort() };
    const write = (name: string, lines: readonly string[]): string => {
      const file = join(folder, `pgbouncer-${mode}.${name}`);
      writeFileSync(file, `${lines.join("\n")}\n`);
      chmodSync(file, 0o644);
      return file;
    };
    const file = write("ini", [
      "[databases]",
      `* = host=${server.host} port=${server.port}`,
      "[pgbouncer]",
      `listen_addr = ${connection.host}`,
      `listen_port = ${connection.port}`,
      "unix_socket_dir =",
      "auth_type = scram-sha-256",
      `auth_file = ${write("users", [`"${server.user}" "${server.password}"`])}`,
      `pool_mode = ${mode}`,
      // Two replicas' worth.
      "default_pool_size = 40",
    ]);
    return new PgBouncer(connection, file);
  }

  async start(): Promise<void> {
    const child = spawn("pgbouncer", [this.#file], {
      stdio: ["ignore", "ignore", "pipe"],
      env: { PATH: `${process.env.PATH}:/usr/sbin` },
      ...(process.geteuid?.() === 0 && NOBODY),
    });
    await once(child, "spawn");
    this.#child = child;
    const end = (): boolean => child.kill("SIGKILL");
    process.on("exit", end);
    child.on("exit", () => process.off("exit", end));
    let output = "";
    child.stderr.setEncoding("utf8").on("data", (text: string) => {
      output = (output + text).slice(-10_000);
    });
    await until("pgbouncer to start", () => output.includes("process up") || child.exitCode !== null);
    if (child.exitCode !== null) throw new Error(`pgbouncer did not start:\n${output}`);
  }

  async kill(): Promise<void> {
    if (this.#child?.kill("SIGKILL")) await once(this.#child, "exit");
  }
}
