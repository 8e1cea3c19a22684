import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, openSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { initNode } from "../../../node/index.ts";
import { probePort } from "../../../node/ports.ts";
import { login } from "../../kit/node.ts";
import { scratchFolder } from "../../kit/scratch.ts";

const folder = join(scratchFolder(), "node");

test.runIf(existsSync("/dev/full"))("a node whose output goes to a full disk runs, and says so", async () => {
  const port = await probePort({ host: "127.0.0.1", port: 0 });
  initNode(folder, { port, ...login });
  const full = openSync("/dev/full", "w");
  const node = spawn(process.execPath, ["dist/cli/main.js", "node", "start", folder], {
    stdio: ["ignore", full, full],
    env: { ...process.env, INDENTURE_LOG_LEVEL: "info" },
  });
  const ended = once(node, "exit");
  onTestFinished(async () => {
    node.kill();
    await ended;
  });
  const health = async () => (await fetch(`http://127.0.0.1:${port}/v1/health`)).json();
  await expect.poll(health, { timeout: 60_000 }).toEqual({ status: "ready", troubles: ["LOG_UNWRITABLE"] });
});
