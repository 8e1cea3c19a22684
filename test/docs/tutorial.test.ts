import { expect, test } from "vitest";
import { scratchFolder } from "../kit/scratch.ts";
import { Reader } from "./reader.ts";

const reader = new Reader(scratchFolder());

test("the tutorial's edits and commands give the output that it shows", async () => {
  await reader.follow("docs/tutorial.md");
  expect(reader.ran.filter((name) => name === "fuzz")).toHaveLength(2);
});
