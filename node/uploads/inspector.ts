import { once } from "node:events";
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { IndentureError } from "../../runtime/errors.ts";
import type { AttachmentSummary } from "../storage/attachments.ts";
import type { Answer, Question } from "./worker.ts";

/** Uploads are rare, so the thread and what it inflated are given back soon after the last. */
const IDLE_MS = 10_000;

/** Checks zips on a worker thread, one at a time. Callers bound how many wait. */
export class Inspector {
  #worker: Worker | undefined;
  #idleTimer: NodeJS.Timeout | undefined;
  #turn: Promise<unknown> = Promise.resolve();

  /** Throws an `ATTACHMENT_…` code where the zip breaks a rule. */
  async inspect(question: Question): Promise<AttachmentSummary> {
    const asked = this.#turn.then(() => this.#ask(question));
    this.#turn = asked.catch(() => this.#dismiss());
    const answer = await asked;
    if ("summary" in answer) return answer.summary;
    throw new IndentureError(answer.code, answer.message);
  }

  async close(): Promise<void> {
    await this.#turn;
    await this.#dismiss();
  }

  async #ask(question: Question): Promise<Answer> {
    clearTimeout(this.#idleTimer);
    this.#worker ??= new Worker(createRequire(import.meta.url).resolve("#upload-worker"), { execArgv: [] });
    this.#worker.postMessage(question);
    const [answer] = await once(this.#worker, "message");
    this.#idleTimer = setTimeout(() => this.#dismiss(), IDLE_MS);
    return answer;
  }

  async #dismiss(): Promise<void> {
    clearTimeout(this.#idleTimer);
    const worker = this.#worker;
    this.#worker = undefined;
    await worker?.terminate();
  }
}
