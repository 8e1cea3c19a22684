import { setImmediate as turn } from "node:timers/promises";
import { expect, test } from "vitest";
import { Budget } from "../../node/budget.ts";

const LIMITS = { total: 4, share: 3, waiting: 3 };

test("an origin has its share, the others the rest, and the node a reserve", () => {
  const budget = new Budget(LIMITS);
  const taken = (origin, amount) => budget.tryTake(origin, amount) !== undefined;
  expect([taken("peer:a", 3), taken("peer:a", 1), taken("rpc:b", 2), taken("rpc:b", 1)]).toEqual([
    true,
    false,
    false,
    true,
  ]);
  expect([taken("node", 3), taken("node", 1)]).toEqual([true, false]);
});

test("origins take turns, and a large request is not passed over", async () => {
  const budget = new Budget({ total: 2, share: 2, waiting: 9 });
  const order = [];
  const ask = (origin, amount) => budget.within(origin, amount, async () => order.push(origin) && turn());
  await Promise.all([...Array.from({ length: 5 }, () => ask("peer:a", 1)), ask("peer:b", 100)]);
  expect(order.indexOf("peer:b")).toBeLessThanOrEqual(3);
});

test("a wait can be given up, too many are refused, and a second release does nothing", async () => {
  const budget = new Budget(LIMITS);
  const release = await budget.take("peer:a", 3);
  const giveUp = new AbortController();
  const waits = [budget.take("peer:a", 3, giveUp.signal), budget.take("peer:a", 2), budget.take("peer:a", 1)];
  await expect(budget.take("peer:a", 1)).rejects.toMatchObject({ code: "NODE_BUSY" });
  giveUp.abort(new Error("enough"));
  await expect(waits[0]).rejects.toThrow("enough");
  release();
  release();
  await Promise.all(waits.slice(1));
  expect(budget.tryTake("peer:a", 1)).toBeUndefined();
});
