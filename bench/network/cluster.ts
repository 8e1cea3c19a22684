/** Alice, Bob and a non-validating notary as a user would run them: processes, their own databases, and mutual TLS. */

import { writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { stringify } from "yaml";
import { type BootstrappedNode, bootstrap } from "../../node/bootstrap/bootstrap.ts";
import { NodeProcess } from "../../node/bootstrap/node-process.ts";
import { Teardown } from "../../node/teardown.ts";
import { developmentConfig, freeAddress } from "../../testing/loopback-nodes.ts";
import { scratchFolder } from "../../testing/scratch-folder.ts";

export const LOGIN = { username: "bench", password: "bench" };

export interface Cluster {
  /** Alice's. */
  readonly url: string;
  readonly folder: string;
  readonly pid: number | undefined;
  /** In the order of their names. */
  readonly nodes: readonly BootstrappedNode[];
  stop(): Promise<void>;
}

export interface ClusterOptions {
  /** Further keys of each `node.yaml`. */
  readonly config?: object;
  /** The names of further members, which get a folder and a place in the map. */
  readonly unstarted?: readonly string[];
}

export async function startCluster({
  config: shared,
  unstarted = [],
}: ClusterOptions = {}): Promise<Cluster> {
  const teardown = new Teardown();
  const root = scratchFolder("bench", teardown);
  const rpcAddress = await freeAddress();
  const members = {
    Alice: { apps: ["finance"], rpcAddress },
    Bob: { apps: ["finance"] },
    Notary: { notary: { validating: false } },
    ...Object.fromEntries(unstarted.map((name) => [name, {}])),
  };
  for (const [name, own] of Object.entries(members)) {
    const config = await developmentConfig(name, LOGIN, { logLevel: "warn", ...shared, ...own });
    writeFileSync(join(root, `${name.toLowerCase()}_node.yaml`), stringify(config));
  }
  const { nodes } = await bootstrap(root);
  const started = nodes.filter(
    ({ folder }) => !unstarted.some((name) => name.toLowerCase() === basename(folder)),
  );
  const processes = started.map(
    ({ folder }) =>
      new NodeProcess(
        folder,
        (node, line, stream) => stream === "stderr" && console.error(`${node}: ${line}`),
      ),
  );
  teardown.add(() => Promise.all(processes.map((each) => each.stop())));
  const stop = (): Promise<void> => teardown.run();
  const failure = await Promise.race([
    Promise.all(processes.map(({ ready }) => ready)).then(() => undefined),
    ...processes.map(({ ended }) => ended),
  ]);
  if (failure === undefined)
    return { url: `http://${rpcAddress}`, folder: join(root, "alice"), pid: processes[0]?.pid, nodes, stop };
  await stop();
  throw new Error(`A node ${failure}.`);
}
