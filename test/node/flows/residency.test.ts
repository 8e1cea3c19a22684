/** When a flow that has read much makes way for another. */
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { Residency } from "../../../node/flows/residency.ts";
import { MIB } from "../../../runtime/profile/limits.ts";

beforeEach(() => void vi.useFakeTimers({ toFake: ["performance"] }));
afterEach(() => void vi.useRealTimers());

/** One run has read 9 MiB in so many messages, and another of its user waits to read as much. */
async function contended(messages) {
  const residency = new Residency();
  const [holder, next] = [0, 1].map(() => ({
    origin: "rpc:user",
    signal: new AbortController().signal,
    leave: vi.fn(),
  }));
  for (const run of [holder, next]) residency.enter(run);
  for (let count = 0; count < messages; count++) await residency.charge(holder, (9 * MIB) / messages);
  void residency.charge(next, 9 * MIB);
  await new Promise(setImmediate);
  const wait = (durationMs) => {
    const waiting = residency.during(holder, Promise.resolve());
    vi.advanceTimersByTime(durationMs);
    residency.evict();
    return waiting;
  };
  return { wait, leave: holder.leave };
}

test("one that is cheap to replay makes way at once", async () => {
  const { wait, leave } = await contended(2);
  await wait(0);
  expect(leave).toHaveBeenCalled();
});

test("one in a long conversation stays through a short wait, and not a long one", async () => {
  const { wait, leave } = await contended(100);
  await wait(100);
  expect(leave).not.toHaveBeenCalled();
  await wait(300);
  expect(leave).toHaveBeenCalled();
});

test("a conversation that never pauses makes way when its turn is over", async () => {
  const { wait, leave } = await contended(100);
  for (let count = 0; count < 51; count++) await wait(100);
  expect(leave).toHaveBeenCalled();
});
