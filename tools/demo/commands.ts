/** Runs the command line in the demo's folder, and shows what it prints. */
import { type ChildProcess, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { packagePath } from "../../runtime/package-root.ts";

/** A command that serves until it is stopped. */
export interface Serving {
  readonly pid: number;
  /** What it printed until it was ready. */
  readonly output: string;
}

/** The commands of one run of the demo. */
export class Commands {
  readonly folder: string;
  readonly login = { username: "demo", password: randomBytes(18).toString("hex") };
  interrupted = false;
  readonly #running = new Set<ChildProcess>();

  constructor(folder: string) {
    this.folder = folder;
  }

  /** Throws unless the command succeeds. */
  async run(...args: string[]): Promise<void> {
    const [code] = await once(this.#start(args), "close");
    if (code !== 0) throw new Error(`"indenture ${args[0]}" ended with exit code ${code}.`);
  }

  /** Resolves once the command has printed a line that matches `ready`. */
  serve(args: readonly string[], ready: RegExp): Promise<Serving> {
    return new Promise((resolve, reject) => {
      let output = "";
      const child = this.#start(args, (line) => {
        output += `${line}\n`;
        if (ready.test(line) && child.pid !== undefined) resolve({ pid: child.pid, output });
      });
      once(child, "close").then(
        () => reject(new Error(`The ${args[0]} stopped before it was ready.`)),
        reject,
      );
    });
  }

  async stopAll(): Promise<void> {
    const closed = [...this.#running].map((child) => once(child, "close"));
    for (const child of this.#running) child.kill("SIGTERM");
    await Promise.all(closed);
  }

  /** Paths in the repository are shown from its root. */
  #start(args: readonly string[], onLine?: (line: string) => void): ChildProcess {
    if (this.interrupted) throw new Error("Interrupted.");
    console.log(`  $ indenture ${args.map((each) => each.replace(join(packagePath(), "/"), "")).join(" ")}`);
    const child = spawn(process.execPath, [packagePath("dist/cli/main.js"), ...args], {
      cwd: this.folder,
      env: {
        INDENTURE_LOG_LEVEL: "warn",
        ...process.env,
        INDENTURE_USER: this.login.username,
        INDENTURE_PASSWORD: this.login.password,
      },
      stdio: ["ignore", "pipe", "inherit"],
    });
    this.#running.add(child);
    child.on("close", () => this.#running.delete(child));
    createInterface(child.stdout).on("line", (line) => {
      console.log(`    ${line}`.trimEnd());
      onLine?.(line);
    });
    return child;
  }
}
