import { expect, test } from "vitest";
import { baseSource, LANGUAGES, plantedSource, readBugs } from "../../tools/fuzz-test/suite.ts";

test.each(readBugs())("the bug $name can be planted in both languages", (bug) => {
  for (const language of LANGUAGES)
    expect(plantedSource(bug, language)).not.toBe(baseSource(bug.base, language));
});

test("a replacement that no longer applies is an error", () => {
  const [bug] = readBugs();
  expect(() => plantedSource({ ...bug, typescript: ["absent text", ""] }, "typescript")).toThrow(
    "occurs 0 times",
  );
});
