import { expect, test } from "vitest";
import { scratchFolder } from "../kit/scratch.ts";
import { Reader } from "./reader.ts";

const reader = new Reader(scratchFolder());

test("the README gets from nothing to one's own rule, enforced between two nodes", async () => {
  await reader.follow("README.md");
  expect(reader.ran.filter((name) => name === "shell")).toHaveLength(4);
});
