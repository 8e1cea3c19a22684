/** Ways to load a node from its client. Only flows that completed are counted. */
import { setTimeout as delay } from "node:timers/promises";
import type { Client } from "../../sdk/client/index.ts";
import { completeFlow } from "../../testing/complete-flow.ts";

export type Operation = () => Promise<void>;

export function flowOperation(client: Client, flow: string, args: object): Operation {
  return async () => {
    await completeFlow(client, flow, args);
  };
}

/** Operations a second, with `callers` of them always in flight. It counts from the first call to the last answer. */
export async function closedLoop(operation: Operation, callers: number, seconds: number): Promise<number> {
  const startedMs = performance.now();
  let finished = 0;
  const caller = async (): Promise<void> => {
    while (performance.now() - startedMs < seconds * 1000) {
      await operation();
      finished++;
    }
  };
  await Promise.all(Array.from({ length: callers }, caller));
  return (finished * 1000) / (performance.now() - startedMs);
}

/** Starts operations at a steady rate, whether or not earlier ones have finished. */
export async function openLoop(operation: Operation, perSecond: number, seconds: number): Promise<void> {
  const startedMs = performance.now();
  const started: Promise<unknown>[] = [];
  const failures: unknown[] = [];
  for (let index = 0; index < perSecond * seconds; index++) {
    const earlyMs = startedMs + (index * 1000) / perSecond - performance.now();
    if (earlyMs > 0) await delay(earlyMs);
    started.push(operation().catch((error) => failures.push(error)));
  }
  await Promise.all(started);
  if (failures.length > 0) throw failures[0];
}
