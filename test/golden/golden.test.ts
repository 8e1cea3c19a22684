import { expect, test } from "vitest";
import { PROFILE } from "../../runtime/profile/profile.ts";
import { readCorpus, readVerdicts, replay } from "./golden-file.js";

const { profile, golden } = readVerdicts();

test("the golden file is of this profile", () => {
  expect(PROFILE.hash, "A released profile never changes. Add another.").toBe(profile);
});

test("the golden transactions keep their ids, verdicts, messages and gas", async () => {
  expect(await replay(readCorpus(), { rounds: 1, reuseInstances: true })).toEqual([golden]);
});

test("they keep them when they are first tried with little gas, as a peer's are", async () => {
  expect(await replay(readCorpus(), { rounds: 1, reuseInstances: true, origin: "peer" })).toEqual([golden]);
});
