import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { messageOf } from "../errors.ts";
import { MIB } from "../profile/limits.ts";
import { undecided } from "../verifier/verdict.ts";
import {
  type Answer,
  encodeBatch,
  type Job,
  jobSizeBytes,
  type Reply,
  type WorkerSettings,
} from "./protocol.ts";

/**
 * The meter's stack limit stands for 16 MiB, and the guest's allocator may be entered once on top of a full
 * stack. The rest is margin for engines whose frames are larger. Pages that are never touched cost nothing.
 */
export const STACK_SIZE_MB = 192;

/** The largest transaction that the default gas limit admits decodes to about 500 MB of objects. */
const HEAP_SIZE_MB = 2048;
const BATCH = { jobs: 32, sizeBytes: 1 * MIB };

export interface WorkerPoolSettings {
  readonly workers: number;
  readonly watchdogMs: number;
  readonly worker: WorkerSettings;
  /** How many threads an origin may hold now. */
  readonly threadsOf: (origin: string) => number;
  /** After how long an idle thread is ended. By default, never. */
  readonly idleMs?: number;
}

interface Task {
  readonly job: Job;
  readonly origin: string;
  readonly sizeBytes: number;
  readonly settle: (answer: Answer) => void;
  /** Its worker has died once. It now runs alone, so that a second death is known to be its own. */
  suspect: boolean;
}

interface Slot {
  readonly worker: Worker;
  /** All of one origin. */
  readonly running: Task[];
  /** The watchdog while it is busy. While it is idle, its end. */
  timer: NodeJS.Timeout | undefined;
}

/**
 * Spreads jobs over worker threads, in batches. Origins take turns, and never share a batch. Workers start as they are
 * needed, and are replaced if they die.
 */
export class WorkerPool {
  readonly #settings: WorkerPoolSettings;
  readonly #slots = new Set<Slot>();
  /** No queue is empty. The first origin has the next turn. */
  readonly #waiting = new Map<string, Task[]>();
  #scheduled = false;
  #closed = false;

  constructor(settings: WorkerPoolSettings) {
    this.#settings = settings;
  }

  run(job: Job, origin: string): Promise<Answer> {
    if (this.#closed) return Promise.resolve(closedAnswer());
    return new Promise((settle) => {
      this.#queueOf(origin).push({ job, origin, sizeBytes: jobSizeBytes(job), settle, suspect: false });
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
    for (const { timer } of slots) clearTimeout(timer);
    for (const task of [...this.#waiting.values(), ...slots.map(({ running }) => running)].flat())
      task.settle(closedAnswer());
    this.#waiting.clear();
    await Promise.all(slots.map(({ worker }) => worker.terminate()));
  }

  #queueOf(origin: string): Task[] {
    const queue = this.#waiting.get(origin) ?? [];
    this.#waiting.set(origin, queue);
    return queue;
  }

  #dispatch(): void {
    this.#scheduled = false;
    // An origin that has been served goes to the back of the map, where this loop meets it again.
    for (const [origin, queue] of this.#waiting) {
      let tasks: Task[] | undefined;
      try {
        const slot = this.#slotFor(origin, queue);
        if (slot === undefined) continue;
        tasks = this.#takeBatch(origin, queue);
        this.#send(slot, tasks);
      } catch (error) {
        // No thread could start, or the batch could not be written. Nothing above this call would catch it.
        this.#retry(tasks ?? this.#takeBatch(origin, queue), messageOf(error));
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
  #slotFor(origin: string, queue: readonly Task[]): Slot | undefined {
    const slots = [...this.#slots];
    const own = slots.filter(({ running }) => running[0]?.origin === origin);
    const allowed = this.#settings.threadsOf(origin);
    if (own.length < allowed) {
      const idle = slots.find(({ running }) => running.length === 0);
      if (idle !== undefined) return idle;
      if (slots.length < this.#settings.workers) return this.#spawn();
    }
    // A thread that is never idle cannot pass to another origin.
    if (this.#waiting.size > 1 || own.length > allowed) return undefined;
    const [least] = own.sort((left, right) => left.running.length - right.running.length);
    if (least === undefined || queue[0]?.suspect || least.running[0]?.suspect) return undefined;
    if (queue.length < BATCH.jobs || least.running.length > BATCH.jobs) return undefined;
    // Each batch is a copy, even of an attachment that its jobs share.
    const sentBytes = least.running.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0);
    return sentBytes <= 2 * BATCH.sizeBytes ? least : undefined;
  }

  #takeBatch(origin: string, queue: Task[]): Task[] {
    const most = Math.min(BATCH.jobs, Math.ceil(queue.length / this.#settings.threadsOf(origin)));
    let count = 0;
    for (let sizeBytes = 0; count < most && sizeBytes < BATCH.sizeBytes; count++) {
      const task = queue[count];
      if (task === undefined || task.suspect) break;
      sizeBytes += task.sizeBytes;
    }
    const batch = queue.splice(0, Math.max(1, count));
    this.#sendToBack(origin, queue);
    return batch;
  }

  #sendToBack(origin: string, queue: Task[]): void {
    this.#waiting.delete(origin);
    if (queue.length > 0) this.#waiting.set(origin, queue);
  }

  #spawn(): Slot {
    const worker = new Worker(createRequire(import.meta.url).resolve("#verifier-worker"), {
      workerData: this.#settings.worker,
      resourceLimits: { stackSizeMb: STACK_SIZE_MB, maxOldGenerationSizeMb: HEAP_SIZE_MB },
      // The parent's flags may be ones that a worker cannot start with, such as --input-type or --test.
      execArgv: [],
    });
    const slot: Slot = { worker, running: [], timer: undefined };
    worker.on("message", (replies: Reply[]) => this.#receive(slot, replies));
    worker.on("error", (error) => this.#bury(slot, messageOf(error)));
    worker.on("exit", () => this.#bury(slot, "it exited"));
    worker.unref();
    this.#slots.add(slot);
    return slot;
  }

  #receive(slot: Slot, replies: readonly Reply[]): void {
    if (!this.#slots.has(slot)) return;
    const origin = slot.running[0]?.origin ?? "";
    const handedBack: Task[] = [];
    for (const [index, task] of slot.running.splice(0, replies.length).entries()) {
      const reply = replies[index];
      if (reply) task.settle(reply);
      else handedBack.push(task);
    }
    const queue = this.#waiting.get(origin) ?? [];
    queue.unshift(...handedBack);
    this.#sendToBack(origin, queue);
    if (slot.running.length > 0) slot.timer?.refresh();
    else this.#rest(slot);
    this.#dispatch();
  }

  /** An idle pool does not keep the process alive. */
  #rest(slot: Slot): void {
    const { idleMs } = this.#settings;
    clearTimeout(slot.timer);
    slot.worker.unref();
    if (idleMs !== undefined) slot.timer = setTimeout(() => this.#bury(slot, "it was idle"), idleMs).unref();
  }

  /** Gas is the limit on a contract. This only catches an engine that has gone wrong. */
  #watch(slot: Slot): void {
    const { watchdogMs } = this.#settings;
    slot.worker.ref();
    clearTimeout(slot.timer);
    slot.timer = setTimeout(() => this.#bury(slot, `it gave no answer for ${watchdogMs} ms`), watchdogMs);
  }

  #bury(slot: Slot, cause: string): void {
    if (!this.#slots.delete(slot)) return;
    clearTimeout(slot.timer);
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
      else this.#queueOf(task.origin).unshift({ ...task, suspect: true });
    }
  }
}

function closedAnswer(): Answer {
  return undecided(null, "VERIFIER_FAULT", "The verifier was closed.");
}
