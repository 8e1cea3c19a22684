import { spawnSync } from "node:child_process";
import { Console } from "node:console";
import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { PassThrough, Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { expect } from "vitest";
import { runCommandLine } from "../../cli/run.ts";

export const MAIN = resolve("dist/cli/main.js");

interface Surroundings {
  readonly cwd?: string;
  /** Set beside the variables that the tests have. */
  readonly env?: Record<string, string>;
  readonly input?: string | Uint8Array;
}

let lastRun: Promise<unknown> = Promise.resolve();

/**
 * Runs a command in this process, which saves the second or two that a new one takes to load the product. `where` is
 * a folder, or more. Commands take turns, as each has the process's folder, variables and streams to itself.
 * One that waits for a signal, such as `node start`, needs a process of its own.
 */
export function runCommand(where: string | Surroundings, ...args: string[]) {
  const run = lastRun.then(() => runAlone(typeof where === "string" ? { cwd: where } : where, args));
  lastRun = run.catch(() => {});
  return run;
}

async function runAlone({ cwd = ".", env = {}, input = "" }: Surroundings, args: string[]) {
  const before = { cwd: process.cwd(), env: Object.keys(env).map((name) => [name, process.env[name]]) };
  process.chdir(cwd);
  Object.assign(process.env, env);
  const [stdout, stderr] = [1, 2].map((fd) => Object.assign(new PassThrough(), { fd }));
  const printed = Promise.all([text(stdout), text(stderr)]);
  const restorers = [
    redirect(process, "stdin", Readable.from([Buffer.from(input)])),
    redirect(process, "stdout", stdout),
    redirect(process, "stderr", stderr),
    redirect(globalThis, "console", new Console(stdout, stderr)),
  ];
  try {
    await runCommandLine(args);
    for (const stream of [stdout, stderr]) stream.end();
    const [out, errors] = await printed;
    return { status: process.exitCode ?? 0, stdout: out, stderr: errors };
  } finally {
    process.exitCode = undefined;
    for (const restore of restorers) restore();
    for (const [name, value] of before.env) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
    process.chdir(before.cwd);
  }
}

/** Gives the function that undoes it. */
function redirect(owner: object, name: string, value: unknown) {
  const descriptor = Object.getOwnPropertyDescriptor(owner, name);
  Object.defineProperty(owner, name, { value, configurable: true });
  return () => Object.defineProperty(owner, name, descriptor);
}

/** Runs a command as a process of its own. Prefer `runCommand`, unless the process is what is tested. */
export function indenture(cwd: string, ...args: string[]) {
  return spawnSync(process.execPath, [MAIN, ...args], { cwd, encoding: "utf8" });
}

export function edit(path: string, before: string, after: string) {
  const parts = readFileSync(path, "utf8").split(before);
  expect(parts, `${path} has one ${before}`).toHaveLength(2);
  writeFileSync(path, parts.join(after));
}
