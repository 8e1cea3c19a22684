/** `make simulation` runs more seeds, or one again. */
import { beforeAll, expect, test } from "vitest";
import { buildZips, type Zips } from "../../tools/simulation/member/zips.ts";
import { simulate } from "../../tools/simulation/simulate.ts";
import { databaseServer } from "../kit/database.ts";

let zips: Zips;
beforeAll(async () => {
  zips = await buildZips();
});

test.for([1, 2, 3])(
  "with seed %i, each payment happens once through lost, repeated and delayed messages, restarts and a member that misbehaves",
  // Longer than the simulation's own patience, after which it says what hung.
  { timeout: 180_000 },
  async (seed) => {
    expect(await simulate(seed, { database: databaseServer(), zips })).toEqual([]);
  },
);
