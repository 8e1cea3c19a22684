/** A worker thread's entry point. The clock here decides only when answers are sent, never what they are. */
import { parentPort, workerData } from "node:worker_threads";
import { JobRunner } from "./job-runner.ts";
import { type Answer, decodeBatch } from "./protocol.ts";

/** Answers go in groups, to save messages, but no answer waits long behind slow jobs. */
const FLUSH_AFTER_MS = 4;

// A trace must reach past the host's frames and the SDK's, to the author's.
Error.stackTraceLimit = 50;

const port = parentPort;
if (port === null) throw new Error("This file runs only as a worker thread.");
const runner = new JobRunner(workerData);

port.on("message", (batch: Uint8Array) => {
  let answers: Answer[] = [];
  let flushedAtMs = performance.now();
  for (const job of decodeBatch(batch)) {
    answers.push(runner.run(job));
    if (performance.now() - flushedAtMs < FLUSH_AFTER_MS) continue;
    port.postMessage(answers);
    answers = [];
    flushedAtMs = performance.now();
  }
  if (answers.length > 0) port.postMessage(answers);
});
