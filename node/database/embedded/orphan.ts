/** The server that a killed node leaves running. */
import { spawnSync } from "node:child_process";
import { readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, IndentureError } from "../../../runtime/errors.ts";

const STOP_TIMEOUT_MS = 60_000;

/**
 * A setting that shows in the server's command line and tells whose it is. A process id cannot: ids are reused.
 * Nor can a path: a moved folder keeps its server, and a copied one must leave the original's alone.
 */
export function serverMark(data: string): string {
  const { dev, ino } = statSync(data, { bigint: true });
  return `--cluster-name=indenture-${dev}-${ino}-data`;
}

/** What `postmaster.pid` says. The server writes it line by line as it starts. `address` is empty for a socket. */
export function readPidFile(data: string): { pid: number; port: number; address: string; ready: boolean } {
  const [pid, , , port, , address = "", , status] = readIfPresent(join(data, "postmaster.pid")).split("\n");
  return { pid: Number(pid), port: Number(port), address, ready: status?.trim() === "ready" };
}

/** Stops the folder's server, if one runs. The caller must hold the node folder's lock. */
export async function stopOrphan(data: string): Promise<void> {
  const { pid } = readPidFile(data);
  const mark = serverMark(data);
  const isRunning = (): boolean => pid > 0 && commandLineOf(pid).includes(mark);
  const deadline = performance.now() + STOP_TIMEOUT_MS;
  if (isRunning()) interrupt(pid);
  while (isRunning()) {
    if (performance.now() > deadline)
      throw new IndentureError(
        "DATABASE_START_FAILED",
        `An earlier database server, process ${pid}, does not stop. End it and start again.`,
      );
    await sleep(20);
  }
  // PostgreSQL would take a reused id for a live server. Its shared memory still guards against a real one.
  rmSync(join(data, "postmaster.pid"), { force: true });
}

function interrupt(pid: number): void {
  try {
    process.kill(pid, "SIGINT");
  } catch (error) {
    if (codeOf(error) !== "ESRCH") throw error;
  }
}

/** Empty for a process that has ended, even if nobody has reaped it. */
function commandLineOf(pid: number): string {
  if (process.platform === "linux") return readIfPresent(`/proc/${pid}/cmdline`);
  return spawnSync("ps", ["-ww", "-o", "command=", "-p", String(pid)], { encoding: "utf8" }).stdout ?? "";
}

function readIfPresent(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ESRCH") return "";
    throw error;
  }
}
