/** A worker thread's entry point. The clock here decides only when jobs run and answers are sent, never what they are. */
import { getPriority, setPriority } from "node:os";
import { parentPort, workerData } from "node:worker_threads";
import { JobRunner } from "./job-runner.ts";
import { decodeBatch, type Reply, type WorkerSettings } from "./protocol.ts";

/** Answers go in groups, to save messages, but no answer waits long behind slow jobs. */
const FLUSH_AFTER_MS = 4;
/** After this long, the rest of a batch is handed back, so that another origin can have its turn. */
const BATCH_MS = 25;
const MAX_NICENESS = 19;

// A trace must reach past the host's frames and the SDK's, to the author's.
Error.stackTraceLimit = 50;

const port = parentPort;
if (port === null) throw new Error("This file runs only as a worker thread.");
const settings: WorkerSettings = workerData;
const runner = new JobRunner(settings);

// On other systems, this would slow the whole process.
if (settings.niceness !== undefined && process.platform === "linux") {
  try {
    setPriority(Math.min(MAX_NICENESS, getPriority() + settings.niceness));
  } catch {
    // A service's filter on system calls may forbid it, and verdicts do not depend on it.
  }
}

port.on("message", (batch: Uint8Array) => {
  let answers: Reply[] = [];
  const startMs = performance.now();
  let flushedAtMs = startMs;
  for (const job of decodeBatch(batch)) {
    answers.push(flushedAtMs - startMs < BATCH_MS ? runner.run(job) : null);
    if (performance.now() - flushedAtMs < FLUSH_AFTER_MS) continue;
    port.postMessage(answers);
    answers = [];
    flushedAtMs = performance.now();
  }
  if (answers.length > 0) port.postMessage(answers);
});
