import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolders } from "../scratch-folders.ts";
import { edit, indenture } from "./indenture.ts";

const scratch = scratchFolders();

function applyDiff(folder: string, diff: string) {
  const [header, ...lines] = diff.trimEnd().split("\n");
  const without = (mark: string) =>
    lines.flatMap((line) => (line.startsWith(mark) ? [] : [line.slice(1)])).join("\n");
  edit(join(folder, header.replace("--- ", "")), without("+"), without("-"));
}

function expectOutput(folder: string, args: string[], shown: string) {
  const { status, stdout, stderr } = indenture(folder, ...args);
  expect(status, stdout + stderr).toBe(/^Saved as|1 failed/m.test(shown) ? 1 : 0);
  const parts = shown.split("…").map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  expect(stdout).toMatch(new RegExp(parts.join(".*"), "s"));
}

test("the tutorial's edits and commands give the output that it shows", { timeout: 240_000 }, () => {
  const page = readFileSync("docs/tutorial.md", "utf8");
  let folder = scratch();
  const ran: string[] = [];
  for (const [, kind, block] of page.matchAll(/^```(\w*)\n(.*?)^```$/gms)) {
    expect(["diff", "console"]).toContain(kind);
    if (kind === "diff") applyDiff(folder, block);
    for (const [, command, shown] of block.matchAll(/^\$ (.*)\n((?:[^$\n].*\n)*)/gm)) {
      const [program, ...args] = command.split(" ");
      if (program === "cd") folder = join(folder, args[0]);
      else expectOutput(folder, args, shown);
      ran.push(args[0]);
    }
  }
  expect(ran.filter((name) => name === "fuzz")).toHaveLength(2);
});
