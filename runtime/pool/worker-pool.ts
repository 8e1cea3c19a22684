import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { messageOf } from "../errors.ts";
import { MIB } from "../profile/limits.ts";
import { undecided } from "../verifier/verdict.ts";
import { type Answer, encodeBatch, type Job, jobSizeBytes, type WorkerSettings } from "./protocol.ts";

/**
 * The meter's stack limit stands for 16 MiB, and the guest's allocator may be entered once on top of a full
 * stack. The rest is margin for engines whose frames are larger. Pages that are never touched cost nothing.
 */
export const STACK_SIZE_MB = 192;

/** The largest transaction that the default gas limit admits decodes to about 500 MB of objects. */
const HEAP_SIZE_MB = 2048;
const BATCH = { jobs: 32, sizeBytes: 1 * MIB };

export interface PoolSettings {
  readonly workers: number;
  readonly watchdogMs: number;
  readonly worker: WorkerSettings;
}

interface Task {
  readonly job: Job;
  readonly sizeBytes: number;
  readonly settle: (answer: Answer) => void;
  /** Its worker has died once. It now runs alone, so that a second death is known to be its own. */
  suspect: boolean;
}

interface Slot {
  readonly worker: Worker;
  readonly running: Task[];
  watchdog: NodeJS.Timeout | undefined;
}

/** Spreads jobs over worker threads, in batches. Workers start as they are needed, and are replaced if they die. */
export class WorkerPool {
  readonly #settings: PoolSettings;
  readonly #slots = new Set<Slot>();
  readonly #waiting: Task[] = [];
  #scheduled = false;
  #closed = false;

  constructor(settings: PoolSettings) {
    this.#settings = settings;
  }

  run(job: Job): Promise<Answer> {
    if (this.#closed) return Promise.resolve(closedAnswer());
    return new Promise((settle) => {
      this.#waiting.push({ job, sizeBytes: jobSizeBytes(job), settle, suspect: false });
      if (this.#scheduled) return;
      this.#scheduled = true;
      // Jobs that arrive in one turn of the event loop share a batch.
      setImmediate(() => this.#dispatch());
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    const slots = [...this.#slots];
    this.#slots.clear();
    for (const { watchdog } of slots) clearTimeout(watchdog);
    for (const task of [...this.#waiting.splice(0), ...slots.flatMap(({ running }) => running)])
      task.settle(closedAnswer());
    await Promise.all(slots.map(({ worker }) => worker.terminate()));
  }

  #dispatch(): void {
    this.#scheduled = false;
    for (let next = this.#waiting[0]; next !== undefined; next = this.#waiting[0]) {
      let tasks: Task[] | undefined;
      try {
        const slot = this.#slotFor(next);
        if (slot === undefined) return;
        tasks = this.#takeBatch();
        this.#send(slot, tasks);
      } catch (error) {
        // No thread could start, or the batch could not be written. Nothing above this call would catch it.
        this.#retry(tasks ?? this.#takeBatch(), messageOf(error));
      }
    }
  }

  #send(slot: Slot, tasks: readonly Task[]): void {
    const batch = encodeBatch(tasks.map(({ job }) => job));
    slot.worker.postMessage(batch, [batch.buffer]);
    if (slot.running.length === 0) this.#watch(slot);
    slot.running.push(...tasks);
  }

  /** An idle worker, else a new one. Under a backlog, a busy one gets its next batch early, so that it never waits. */
  #slotFor(task: Task): Slot | undefined {
    const [least] = [...this.#slots].sort((left, right) => left.running.length - right.running.length);
    if (least?.running.length === 0) return least;
    if (this.#slots.size < this.#settings.workers) return this.#spawn();
    if (least === undefined || task.suspect || least.running[0]?.suspect) return undefined;
    if (this.#waiting.length < BATCH.jobs || least.running.length > BATCH.jobs) return undefined;
    // Each batch is a copy, even of an attachment that its jobs share.
    const sentBytes = least.running.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0);
    return sentBytes <= 2 * BATCH.sizeBytes ? least : undefined;
  }

  #takeBatch(): Task[] {
    const most = Math.min(BATCH.jobs, Math.ceil(this.#waiting.length / this.#settings.workers));
    let count = 0;
    for (let sizeBytes = 0; count < most && sizeBytes < BATCH.sizeBytes; count++) {
      const task = this.#waiting[count];
      if (task === undefined || task.suspect) break;
      sizeBytes += task.sizeBytes;
    }
    return this.#waiting.splice(0, Math.max(1, count));
  }

  #spawn(): Slot {
    const worker = new Worker(createRequire(import.meta.url).resolve("#verifier-worker"), {
      workerData: this.#settings.worker,
      resourceLimits: { stackSizeMb: STACK_SIZE_MB, maxOldGenerationSizeMb: HEAP_SIZE_MB },
      // The parent's flags may be ones that a worker cannot start with, such as --input-type or --test.
      execArgv: [],
    });
    const slot: Slot = { worker, running: [], watchdog: undefined };
    worker.on("message", (answers: Answer[]) => this.#receive(slot, answers));
    worker.on("error", (error) => this.#bury(slot, messageOf(error)));
    worker.on("exit", () => this.#bury(slot, "it exited"));
    worker.unref();
    this.#slots.add(slot);
    return slot;
  }

  #receive(slot: Slot, answers: readonly Answer[]): void {
    if (!this.#slots.has(slot)) return;
    for (const answer of answers) slot.running.shift()?.settle(answer);
    if (slot.running.length > 0) {
      slot.watchdog?.refresh();
    } else {
      clearTimeout(slot.watchdog);
      // An idle pool does not keep the process alive.
      slot.worker.unref();
    }
    this.#dispatch();
  }

  /** Gas is the limit on a contract. This only catches an engine that has gone wrong. */
  #watch(slot: Slot): void {
    const { watchdogMs } = this.#settings;
    slot.worker.ref();
    slot.watchdog = setTimeout(() => this.#bury(slot, `it gave no answer for ${watchdogMs} ms`), watchdogMs);
  }

  #bury(slot: Slot, cause: string): void {
    if (!this.#slots.delete(slot)) return;
    clearTimeout(slot.watchdog);
    void slot.worker.terminate();
    this.#retry(slot.running, cause);
    this.#dispatch();
  }

  #retry(tasks: readonly Task[], cause: string): void {
    for (const task of tasks.toReversed()) {
      if (task.suspect)
        task.settle(
          undecided(null, "VERIFIER_FAULT", `A worker failed twice on this transaction: ${cause}.`),
        );
      else this.#waiting.unshift({ ...task, suspect: true });
    }
  }
}

function closedAnswer(): Answer {
  return undecided(null, "VERIFIER_FAULT", "The verifier was closed.");
}
