/** What flows cost that only wait: for a time, or for a peer that is down. */

import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import { bootstrap } from "../../node/bootstrap/bootstrap.ts";
import { Teardown } from "../../node/teardown.ts";
import { itemAt } from "../../runtime/errors.ts";
import { inLanes } from "../../runtime/pool/lanes.ts";
import { connect } from "../../sdk/client/index.ts";
import { developmentConfig } from "../../testing/loopback-nodes.ts";
import { scratchFolder } from "../../testing/scratch-folder.ts";
import { NodeProcess } from "../../tools/crash-test/node-process.ts";
import { peakResidentMiB, spreadOf } from "../measure.ts";
import { LOGIN } from "../network/cluster.ts";
import { figure, type Report, withSpread } from "../report.ts";

/** More ask than the peer's backlog has room for, so some wait for that. */
const COUNTS = { "bench.Sleep": 40_000, "bench.Ask": 60_000 };
const CALLERS = 128;
const ROUNDS = 5;

const FLOWS = `import { defineFlow, shapes, z } from "indenture/flows";
const args = z.object({ to: shapes.party });
export const Sleep = defineFlow({ name: "bench.Sleep", args, run: (flow) => flow.sleep(86_400_000) });
export const Nothing = defineFlow({ name: "bench.Nothing", run: async () => {} });
export const Ask = defineFlow({
  name: "bench.Ask",
  args,
  async run(flow, { to }) {
    const session = flow.initiate(to);
    await session.send(new Uint8Array(1000));
    return session.receive(z.string());
  },
});
`;

export async function run(report: Report): Promise<void> {
  const teardown = new Teardown();
  try {
    const [loaded, empty] = await twoNodes(scratchFolder("bench", teardown));
    teardown.add(() => Promise.all([loaded.stop(), empty.stop()]));
    await msToServe(empty);
    const client = await connect({ url: await loaded.start(), ...LOGIN });
    const flows = Object.entries(COUNTS).flatMap(([flow, count]) => Array<string>(count).fill(flow));
    await inLanes(flows, CALLERS, async (flow) => void (await client.startFlow(flow, { to: "Stopped" })));
    const { running } = await client.drainStatus();
    client.close();
    if (running !== flows.length) throw new Error(`${running} flows wait, and not ${flows.length}.`);
    const peakMiB = peakResidentMiB(loaded.pid);
    report.value("waitingFlowsPeakMiB", peakMiB, figure(peakMiB), { atMost: 400 });
    await loaded.stop();

    const rounds: [withFlows: number, without: number][] = [];
    while (rounds.length < ROUNDS) rounds.push([await msToServe(loaded), await msToServe(empty)]);
    const ratio = spreadOf(rounds.map(([withFlows, without]) => withFlows / without));
    const times = [0, 1].map((side) => figure(spreadOf(rounds.map((round) => itemAt(round, side))).median));
    const shown = `${withSpread(ratio)}: ${times.join(" ms over ")} ms`;
    report.value("waitingFlowsStartOverEmpty", ratio.median, shown, { atMost: 2 });
  } finally {
    await teardown.run();
  }
}

/** Alike, in a network with a member that never starts. */
async function twoNodes(root: string): Promise<[NodeProcess, NodeProcess]> {
  const app = join(root, "app");
  mkdirSync(app);
  writeFileSync(join(app, "app.yaml"), "name: waiting\nflows: flows.ts\n");
  writeFileSync(join(app, "flows.ts"), FLOWS);
  const members = {
    Loaded: { apps: [app] },
    Empty: { apps: [app] },
    Stopped: { notary: { validating: false } },
  };
  for (const [name, own] of Object.entries(members)) {
    const config = await developmentConfig(name, LOGIN, own);
    writeFileSync(join(root, `${name.toLowerCase()}_node.yaml`), stringify(config));
  }
  await bootstrap(root);
  return [new NodeProcess(join(root, "loaded"), LOGIN), new NodeProcess(join(root, "empty"), LOGIN)];
}

/** From the command until the node has run a flow to its end. */
async function msToServe(node: NodeProcess): Promise<number> {
  const startedMs = performance.now();
  const client = await connect({ url: await node.start(), ...LOGIN });
  const { status } = await client.runFlow("bench.Nothing", {});
  const elapsedMs = performance.now() - startedMs;
  client.close();
  await node.stop();
  if (status !== "completed") throw new Error(`A flow was ${status}.`);
  return elapsedMs;
}
