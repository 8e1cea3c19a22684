/** The profiler's thread. It replays one recording, and ends. */
import { parentPort, workerData } from "node:worker_threads";
import { replay } from "./replay.ts";

parentPort?.postMessage(replay(workerData));
