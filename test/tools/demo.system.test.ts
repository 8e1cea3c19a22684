import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFolders } from "../kit/scratch.ts";

const scratch = scratchFolders();

async function demo(onOutput = (_output, _child) => {}) {
  const folder = scratch();
  const child = spawn(process.execPath, ["dist/tools/demo/main.js"], {
    env: { ...process.env, TMPDIR: folder },
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (chunk) => {
      output += chunk;
      onOutput(output, child);
    });
  }
  const [status] = await once(child, "close");
  return { status, output, left: readdirSync(folder) };
}

test("the demo shows three acceptances and four refusals on a node, pays Bob over a network, and leaves nothing behind", async () => {
  const { status, output, left } = await demo();
  const verdicts = [...output.matchAll(/^ +ok .* (\w+) +[\d,]+$/gm)].map((match) => match[1]);
  expect(verdicts, output).toEqual([
    "valid",
    "valid",
    "valid",
    "CONTRACT_REJECTED",
    "CONSTRAINT_FAILED",
    "DOUBLE_SPEND",
    "OUT_OF_GAS",
  ]);
  expect(output).toContain("He holds 30 USD, and Alice 70 USD.");
  expect(output).toContain("Bob has fetched the document");
  expect({ status, left }).toEqual({ status: 0, left: [] });
});

test("an interrupted demo stops its node and removes its folder", async () => {
  const { status, output, left } = await demo((seen, child) => {
    if (seen.includes("ready at") && !child.killed) child.kill("SIGINT");
  });
  expect(output).toContain("Stopped.");
  expect({ status, left }).toEqual({ status: 130, left: [] });
});
