/** How long the command and a node take to start, each as a process of its own. */

import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { NodeProcess } from "../../node/bootstrap/node-process.ts";
import { initNode } from "../../node/folder/init-node.ts";
import { Teardown } from "../../node/teardown.ts";
import { packagePath } from "../../runtime/package-root.ts";
import { scratchFolder } from "../../testing/scratch-folder.ts";
import { type Contender, compare } from "../measure.ts";
import type { Report } from "../report.ts";

const NODES = 5;

/** Compares `--help` with a bare Node, and starts each of several new nodes twice. */
export async function run(report: Report): Promise<void> {
  const help = await compare(nodeWith(packagePath("dist/cli/main.js"), "--help"), nodeWith("--eval", "0"));
  report.ratio("helpOverBareNode", help, { atMost: 2 });
  const teardown = new Teardown();
  const root = scratchFolder("bench", teardown);
  const [first, later]: [number[], number[]] = [[], []];
  try {
    for (let index = 0; index < NODES; index++) {
      const folder = join(root, `node-${index}`);
      initNode(folder, { port: 0, apps: ["finance"] });
      first.push(await msToReady(folder));
      later.push(await msToReady(folder));
    }
  } finally {
    await teardown.run();
  }
  report.samples("nodeFirstStartMs", first);
  report.samples("nodeLaterStartMs", later);
}

function nodeWith(...args: string[]): Contender {
  return { count: 1, run: () => execFileSync(process.execPath, args) };
}

async function msToReady(folder: string): Promise<number> {
  const startedMs = performance.now();
  const lines: string[] = [];
  const node = new NodeProcess(folder, (_, line) => lines.push(line));
  const failure = await Promise.race([node.ready, node.ended.then((how) => how ?? "stopped")]);
  const elapsedMs = performance.now() - startedMs;
  await node.stop();
  if (failure !== undefined) throw new Error(`The node ${failure}:\n${lines.join("\n")}`);
  return elapsedMs;
}
