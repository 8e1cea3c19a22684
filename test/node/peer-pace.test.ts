import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { PeerPace } from "../../node/peer-pace.ts";

let nowMs;
beforeEach(() => {
  nowMs = 0;
  vi.spyOn(performance, "now").mockImplementation(() => nowMs);
});
afterEach(() => vi.restoreAllMocks());

/** A peer takes so many units at once, another does a little, and the first asks for more. */
async function afterTaking(units, isBusy) {
  const pace = new PeerPace(() => isBusy);
  await pace.take("peer:greedy", units);
  await pace.take("peer:modest", 1);
  const next = pace.take("peer:greedy", 1).then(() => "goes");
  const standing = () => Promise.race([next, new Promise((resolve) => setImmediate(resolve, "waits"))]);
  return { pace, next, standing };
}

test("on a busy node, a peer in debt waits until the others have done as much, and holds up nobody else", async () => {
  const { pace, next, standing } = await afterTaking(1000, true);
  await pace.take("peer:modest", 1);
  expect(await standing()).toBe("waits");
  pace.note(1000);
  await next;
});

test("a node with time to spare paces only bulk", async () => {
  expect(await (await afterTaking(1000, false)).standing()).toBe("goes");
  const { next, standing } = await afterTaking(1500, false);
  expect(await standing()).toBe("waits");
  nowMs += 500;
  await next;
});

test("no peer waits once nobody else is using the node", async () => {
  const { next, standing } = await afterTaking(1e9, true);
  expect(await standing()).toBe("waits");
  nowMs += 1000;
  await next;
});
