import { setTimeout as sleep } from "node:timers/promises";

/** Generous, since it only tells a hang from a slow machine. */
export const PATIENCE_MS = 120_000;

/** Waits for a condition, and throws if it never comes. */
export async function until(what: string, holds: () => boolean): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  while (!holds()) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}.`);
    await sleep(10);
  }
}
