import { type ChildProcess, spawn } from "node:child_process";
import { fileURLToPath } from "node:url";
import { until } from "../../crash-test/until.ts";

const CLI = fileURLToPath(new URL("../../../cli/main.js", import.meta.url));

/** One run of `indenture`. */
export class Command {
  readonly #child: ChildProcess;
  #output = "";
  #hasEnded = false;

  constructor(...args: string[]) {
    const child = spawn(process.execPath, [CLI, ...args]);
    this.#child = child;
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => this.#hear(String(text)));
    const terminate = (): boolean => child.kill();
    process.on("exit", terminate);
    child.on("close", () => {
      this.#hasEnded = true;
      process.off("exit", terminate);
    });
  }

  /** Waits until it has printed this, and gives the pattern's first group. */
  async says(pattern: RegExp): Promise<string> {
    await until(`the command to say ${pattern}`, () => this.#hasEnded || pattern.test(this.#output));
    const found = pattern.exec(this.#output);
    if (found === null) throw new Error(`Expected ${pattern}, but the command said: ${this.#output}`);
    return found[1] ?? found[0];
  }

  async stop(): Promise<void> {
    this.#child.kill();
    await until("the command to end", () => this.#hasEnded);
  }

  #hear(text: string): void {
    this.#output = (this.#output + text).slice(-10_000);
  }
}
