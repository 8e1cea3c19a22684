/** `make demo`: builds the contracts, starts a node and submits a scenario, all through the command line. */
import { type ChildProcess, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { copyFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { messageOf } from "../runtime/errors.ts";
import { packagePath } from "../runtime/package-root.ts";

const PROJECTS = {
  cash: "contracts/cash",
  message: "contracts/message",
  impostor: "tools/demo/impostor",
  endless: "tools/demo/endless",
};
const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const INTERRUPTED = 130;

const folder = mkdtempSync(join(tmpdir(), "indenture-demo-"));
const env = { ...process.env, INDENTURE_USER: "demo", INDENTURE_PASSWORD: randomBytes(18).toString("hex") };
const running = new Set<ChildProcess>();
let interrupted = false;

interface Started {
  readonly lines: NodeJS.EventEmitter;
  readonly exitCode: Promise<unknown>;
}

/** Shows a command and what it prints. Paths in the repository are shown from its root. */
function start(args: readonly string[]): Started {
  if (interrupted) throw new Error("Interrupted.");
  console.log(`  $ indenture ${args.map((each) => each.replace(join(packagePath(), "/"), "")).join(" ")}`);
  const child = spawn(process.execPath, [packagePath("dist/cli/main.js"), ...args], {
    cwd: folder,
    env,
    stdio: ["ignore", "pipe", "inherit"],
  });
  running.add(child);
  child.on("close", () => running.delete(child));
  const lines = createInterface(child.stdout).on("line", (line) => console.log(`    ${line}`.trimEnd()));
  return { lines, exitCode: once(child, "close").then(([code]) => code) };
}

async function run(...args: string[]): Promise<void> {
  const code = await start(args).exitCode;
  if (code !== 0) throw new Error(`"indenture ${args[0]}" ended with exit code ${code}.`);
}

/** Gives the node's URL, once it answers there. */
function startNode(): Promise<string> {
  const { lines, exitCode } = start(["node", "start", "ledger"]);
  return new Promise((resolve, reject) => {
    lines.on("line", (line: string) => {
      const url = /ready at (\S+)/.exec(line)?.[1];
      if (url !== undefined) resolve(url);
    });
    exitCode.then(() => reject(new Error("The node stopped before it was ready.")), reject);
  });
}

async function stopAll(): Promise<void> {
  const closed = [...running].map((child) => once(child, "close"));
  for (const child of running) child.kill("SIGTERM");
  await Promise.all(closed);
}

async function demonstrate(): Promise<void> {
  console.log("\n1. Build cash (AssemblyScript), messages (TypeScript), and two hostile contracts\n");
  for (const [name, project] of Object.entries(PROJECTS))
    await run("build", packagePath(project), "-o", `${name}.zip`);
  await run("pack", packagePath("contracts/message/messages.csv"), "-o", "list.zip");

  console.log("\n2. Start a node, with its own database and notary\n");
  await run("node", "init", "ledger", "--port", "0");
  const url = await startNode();

  console.log("\n3. Upload the zips, then submit three honest transactions and four attacks\n");
  copyFileSync(packagePath("tools/demo/scenario.yaml"), join(folder, "scenario.yaml"));
  await run("check", "scenario.yaml", "--node", url);
  console.log("\n4. Shut down\n");
}

function interrupt(): void {
  interrupted = true;
  void stopAll();
}

for (const signal of STOP_SIGNALS) process.on(signal, interrupt);
// A reader such as `head` may close the pipe early, and the node must still be stopped.
process.stdout.on("error", interrupt);

try {
  await demonstrate();
} catch (error) {
  console.error(interrupted ? "\nInterrupted." : `\nThe demo failed: ${messageOf(error)}`);
  process.exitCode = interrupted ? INTERRUPTED : 1;
} finally {
  await stopAll();
  rmSync(folder, { recursive: true, force: true });
}
if (!process.exitCode)
  console.log("\nEvery verdict was the expected one. The scenario is tools/demo/scenario.yaml.");
