import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { stripVTControlCharacters } from "node:util";
import { codeOf, messageOf } from "../../runtime/errors.ts";
import { until } from "../crash-test/until.ts";

/** Who types a command, and where. */
export interface Terminal {
  readonly folder: string;
  readonly environment: NodeJS.ProcessEnv;
  /** The user's and the group's id, where they are not this process's. */
  readonly id?: number | undefined;
}

/** It only tells a hang from a slow install. */
const TIMEOUT_MS = 600_000;

/** Gives the command's standard output. Throws unless it succeeds. */
export async function run(terminal: Terminal, ...command: string[]): Promise<string> {
  const job = new Job(terminal, command);
  const timer = setTimeout(() => job.signal("SIGKILL"), TIMEOUT_MS);
  const [code, signal] = await job.closed.finally(() => clearTimeout(timer));
  if (code !== 0) throw new Error(`"${command.join(" ")}" ended with ${code ?? signal}:\n${job.output}`);
  return job.stdout;
}

/** Runs a command that serves, gives `use` what it has printed once that matches `ready`, then presses Ctrl-C. */
export async function whileServing<Result>(
  terminal: Terminal,
  command: readonly string[],
  ready: RegExp,
  use: (output: string) => Promise<Result>,
): Promise<Result> {
  const job = new Job(terminal, command);
  let result: Result;
  try {
    await until(`"${command.join(" ")}" to start`, () => ready.test(job.output) || job.hasEnded);
    if (job.hasEnded) throw new Error(`"${command.join(" ")}" did not start:\n${job.output}`);
    result = await use(job.output);
  } finally {
    job.signal("SIGINT");
    await until(`"${command.join(" ")}" to stop`, () => job.hasEnded);
  }
  if (!/^Stopped\.$/m.test(job.stdout)) throw new Error(`It did not stop in good order:\n${job.output}`);
  return result;
}

/** A command in a process group of its own, as a shell runs it, since `npx` puts processes between it and us. */
class Job {
  stdout = "";
  /** Both streams. */
  output = "";
  hasEnded = false;
  readonly closed: Promise<unknown[]>;
  readonly #child: ChildProcess;

  constructor({ folder, environment, id }: Terminal, [program = "", ...args]: readonly string[]) {
    const options = { cwd: folder, env: environment, uid: id, gid: id, detached: true };
    const child = spawn(program, args, { ...options, stdio: ["ignore", "pipe", "pipe"] });
    this.#child = child;
    child.stdout.setEncoding("utf8").on("data", (text: string) => {
      this.stdout += text;
    });
    for (const stream of [child.stdout, child.stderr])
      stream.setEncoding("utf8").on("data", (text: string) => {
        this.output += stripVTControlCharacters(text);
      });
    const terminate = (): void => this.signal("SIGTERM");
    process.on("exit", terminate);
    this.closed = once(child, "close")
      .catch((error: unknown) => [messageOf(error)])
      .finally(() => {
        this.hasEnded = true;
        process.off("exit", terminate);
      });
  }

  signal(signal: NodeJS.Signals): void {
    try {
      if (!this.hasEnded && this.#child.pid !== undefined) process.kill(-this.#child.pid, signal);
    } catch (error) {
      if (codeOf(error) !== "ESRCH") throw error;
    }
  }
}
