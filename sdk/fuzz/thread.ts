import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { IndentureError, messageOf } from "../../runtime/errors.ts";
import { STACK_SIZE_MB } from "../../runtime/pool/worker-pool.ts";
import type { Campaign, Reply, Requests } from "./protocol.ts";

/** Gas bounds a contract, but nothing else bounds an invariant. */
const WATCHDOG_SECONDS = 120;

interface Waiting {
  settle(reply: Reply<unknown>): void;
}

/** A worker thread that answers requests in the order they were made. */
export class FuzzThread {
  /** How many corpus entries it has been sent. */
  entriesSent = 0;
  readonly #worker: Worker;
  readonly #waiting: Waiting[] = [];
  readonly #watchdog: NodeJS.Timeout;
  #ended: Reply<never> | undefined;

  constructor(campaign: Campaign) {
    this.#worker = new Worker(createRequire(import.meta.url).resolve("#fuzz-worker"), {
      workerData: campaign,
      resourceLimits: { stackSizeMb: STACK_SIZE_MB, maxYoungGenerationSizeMb: 96 },
      execArgv: [],
      stdout: true,
    });
    // What an invariant prints must not mix with a report in JSON.
    this.#worker.stdout.on("data", (chunk: Buffer) => process.stderr.write(chunk));
    this.#watchdog = setTimeout(() => {
      if (this.load > 0) this.#end(`it gave no answer for ${WATCHDOG_SECONDS} seconds`);
    }, WATCHDOG_SECONDS * 1000);
    this.#worker.on("message", (reply: Reply<unknown>) => {
      this.#watchdog.refresh();
      this.#waiting.shift()?.settle(reply);
    });
    this.#worker.on("error", (error) => this.#end(messageOf(error)));
    this.#worker.on("exit", () => this.#end("it exited"));
  }

  /** The requests that it has yet to answer. */
  get load(): number {
    return this.#waiting.length;
  }

  ask<Name extends keyof Requests>(
    name: Name,
    input: Requests[Name]["input"],
  ): Promise<Requests[Name]["output"]> {
    return new Promise((resolve, reject) => {
      const settle = (reply: Reply<Requests[Name]["output"]>): void => {
        if ("output" in reply) resolve(reply.output);
        else if (reply.error.code === null) reject(new Error(reply.error.message));
        else reject(new IndentureError(reply.error.code, reply.error.message));
      };
      if (this.#ended !== undefined) return settle(this.#ended);
      if (this.load === 0) this.#watchdog.refresh();
      this.#waiting.push({ settle });
      this.#worker.postMessage({ name, input });
    });
  }

  async close(): Promise<void> {
    clearTimeout(this.#watchdog);
    await this.#worker.terminate();
  }

  #end(cause: string): void {
    const message = `A fuzzing thread stopped: ${cause}. Check that the invariant always returns or throws.`;
    this.#ended ??= { error: { code: "FUZZ_INTERRUPTED", message } };
    for (const waiting of this.#waiting.splice(0)) waiting.settle(this.#ended);
  }
}

/** The one with the fewest requests to answer. */
export function idlestOf(threads: readonly FuzzThread[]): FuzzThread {
  return threads.reduce((least, each) => (each.load < least.load ? each : least));
}
