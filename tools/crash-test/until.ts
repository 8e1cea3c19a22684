import { setTimeout as sleep } from "node:timers/promises";

/** Generous, since it only tells a hang from a slow machine. */
export const PATIENCE_MS = 120_000;

/** Waits for a condition, and throws if it never comes. */
export function until(what: string, holds: () => boolean): Promise<void> {
  return poll(what, holds, 10);
}

/** As `until`, for a condition that a node has to be asked about, and so is looked at less often. */
export function eventually(what: string, holds: () => Promise<boolean>): Promise<void> {
  return poll(what, holds, 100);
}

async function poll(what: string, holds: () => boolean | Promise<boolean>, pauseMs: number): Promise<void> {
  for (const deadline = Date.now() + PATIENCE_MS; !(await holds()); await sleep(pauseMs))
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}.`);
}
