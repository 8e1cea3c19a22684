import { setTimeout as delay } from "node:timers/promises";
import { expect, test } from "vitest";
import { PeerPace } from "../../node/peer-pace.ts";

/** Owes more than time alone would make up for while a test runs. */
async function indebted(isBusy) {
  const pace = new PeerPace(isBusy);
  await pace.take("peer:greedy", 1e9);
  pace.note(1);
  return pace;
}

test("a peer in debt waits until the others have done as much, and holds up nobody else", async () => {
  const pace = await indebted(() => true);
  const order = [];
  const waiting = pace.take("peer:greedy", 1).then(() => order.push("greedy"));
  await pace.take("peer:modest", 1).then(() => order.push("modest"));
  await delay(50);
  order.push("others");
  pace.note(1e9);
  await waiting;
  expect(order).toEqual(["modest", "others", "greedy"]);
});

test("no peer waits on a node that has time to spare, or that nobody else is using", async () => {
  await expect((await indebted(() => false)).take("peer:greedy", 1)).resolves.toBeUndefined();
  await expect((await indebted(() => true)).take("peer:greedy", 1)).resolves.toBeUndefined();
});
