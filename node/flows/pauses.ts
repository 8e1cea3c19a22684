/** The ways in which a flow waits. Each commits first, so the flow can leave memory meanwhile and be replayed. */

import { codeOf } from "../../runtime/errors.ts";
import type { Party } from "../../sdk/flows/party.ts";
import { backOff, backOffMs, responseTo } from "./faults.ts";
import type { Run } from "./run.ts";
import { IN_TURN, type Wake } from "./store.ts";

/** About a minute of tries. */
const STUCK_ATTEMPTS = 32;
const STUCK_MS = 60_000;

/** Until `hasCome` says so, which gives true, or until the time. */
export async function waitFor(run: Run, wake: Wake, hasCome: () => Promise<boolean>): Promise<boolean> {
  await run.save(wake);
  for (;;) {
    const { changes } = run.mailbox;
    if (await hasCome()) return true;
    if (Date.now() >= wake.wakeMs) return false;
    if (run.mailbox.changes === changes) await run.pause(wake.wakeMs - Date.now(), wake);
  }
}

/** After the `attempt`th try of something, from 1. Only memory holds that number, so where it `isCounted` the flow stays. */
export async function waitToRetry(run: Run, attempt: number, { isCounted = false } = {}): Promise<void> {
  const { name } = run.row;
  if (attempt >= STUCK_ATTEMPTS) {
    const message = `Flows named ${name} keep trying. One waits for ${run.waiting}`;
    run.parts.troubles.raise({ code: "FLOWS_STUCK", subject: name, message, forMs: STUCK_MS });
  }
  if (!run.residency.isCrowdedFor(run)) {
    await run.save();
    return run.pause(backOffMs(attempt));
  }
  if (isCounted) {
    await run.save();
    return backOff(attempt, run.signal);
  }
  await run.save(IN_TURN);
  const paused = run.pause(IN_TURN.wakeMs, IN_TURN);
  run.leave();
  return paused;
}

/** Until none of the peers has a full backlog. */
export async function waitForRoom(run: Run, peers: () => readonly Party[]): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    const full = peers().find((peer) => run.parts.messages.isFull(peer));
    if (full === undefined) return;
    run.waiting = `room among the messages to ${full.name}`;
    await waitToRetry(run, attempt);
  }
}

/** Reads what the flow cannot go on without. */
export async function readPatiently<T>(run: Run, read: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await read();
    } catch (error) {
      if (responseTo(error, attempt) !== "retry") return run.park(codeOf(error) ?? "FLOW_FAULT", error);
      await run.pause(backOffMs(attempt));
    }
  }
}
