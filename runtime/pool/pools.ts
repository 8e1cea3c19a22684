/**
 * Which threads a job runs on. Nobody can tell its cost beforehand, so a job that has an origin is first tried with
 * little gas, which is enough for nearly all. One that needs more starts again on other threads:
 *
 *     with an origin ──► quick ──┬─ costly, and all its code is trusted ──► trusted ◄── without an origin
 *                                └─ any other costly job ─────────────────► untrusted
 */
import { LRUCache } from "lru-cache";
import type { Hash } from "../crypto/hash.ts";
import { MIB } from "../profile/limits.ts";
import type { Verdict } from "../verifier/verdict.ts";
import { type Answer, type Job, jobSizeBytes, type Lacking } from "./protocol.ts";
import { RecentOrigins } from "./recent-origins.ts";
import { WorkerPool, type WorkerPoolSettings } from "./worker-pool.ts";

/** A job with more bytes than this is costly without a trial. */
const TRIAL_BYTES = 2 * MIB;
const LARGE_ATTACHMENTS_REMEMBERED = 1024;
/** On Linux, such a thread gets a third of the time of one that it competes with. */
const UNTRUSTED_NICENESS = 5;
/** Ending an idle thread is the only way to make it give back its heap. */
const UNTRUSTED_IDLE_MS = 10_000;

export interface PoolsSettings extends Pick<WorkerPoolSettings, "workers" | "watchdogMs" | "worker"> {
  readonly trustsCode: (attachments: readonly Hash[]) => boolean | Promise<boolean>;
}

/** Runs one transaction's job, as often as it takes to supply what its worker lacks. */
export type Route = (job: Job) => Promise<Verdict | Lacking>;

/** A verifier's threads. Each pool starts its own as they are needed. */
export class Pools {
  readonly #quick: WorkerPool;
  readonly #trusted: WorkerPool;
  readonly #untrusted: WorkerPool;
  readonly #trustsCode: PoolsSettings["trustsCode"];
  readonly #recent = new RecentOrigins();
  /** No quick thread ever caches these, so each trial would read them again. */
  readonly #largeAttachments = new LRUCache<string, true>({ max: LARGE_ATTACHMENTS_REMEMBERED });

  constructor({ workers, watchdogMs, worker, trustsCode }: PoolsSettings) {
    const half = Math.max(1, Math.floor(workers / 2));
    const threadsOf = (origin: string): number => (this.#recent.isAlone(origin) ? workers : half);
    const small = {
      ...worker,
      cacheBytes: Math.ceil(worker.cacheBytes / 4),
      attachmentCacheBytes: Math.ceil(worker.attachmentCacheBytes / 4),
    };
    this.#trustsCode = trustsCode;
    this.#quick = new WorkerPool({ workers, watchdogMs, threadsOf, worker: small });
    this.#trusted = new WorkerPool({ workers, watchdogMs, threadsOf, worker });
    this.#untrusted = new WorkerPool({
      workers: 2 * half,
      watchdogMs,
      threadsOf: () => half,
      idleMs: UNTRUSTED_IDLE_MS,
      worker: { ...small, attachmentCacheBytes: worker.attachmentCacheBytes, niceness: UNTRUSTED_NICENESS },
    });
  }

  routeFor(origin: string | undefined): Route {
    const name = origin ?? "";
    let pool = origin === undefined ? this.#trusted : this.#quick;
    let attachments: readonly Hash[] | null = null;
    this.#recent.note(name);
    return async (job) => {
      for (;;) {
        const answer = await (pool === this.#quick
          ? this.#trial(job, name, attachments)
          : pool.run(job, name));
        if ("verdict" in answer) return answer;
        attachments = answer.attachments;
        if ("wanted" in answer) return answer;
        pool =
          attachments !== null && (await this.#trustsCode(attachments)) ? this.#trusted : this.#untrusted;
      }
    };
  }

  async close(): Promise<void> {
    await Promise.all([this.#quick, this.#trusted, this.#untrusted].map((pool) => pool.close()));
  }

  async #trial(job: Job, origin: string, attachments: readonly Hash[] | null): Promise<Answer> {
    if (jobSizeBytes(job) > TRIAL_BYTES) {
      for (const [id, { sizeBytes }] of Object.entries(job.attachments))
        if ((sizeBytes ?? 0) > TRIAL_BYTES) this.#largeAttachments.set(id, true);
      return { isCostly: true, attachments };
    }
    const answer = await this.#quick.run({ ...job, isTrial: true }, origin);
    return "wanted" in answer && answer.wanted.attachments.some((id) => this.#largeAttachments.get(id))
      ? { isCostly: true, attachments: answer.attachments }
      : answer;
  }
}
