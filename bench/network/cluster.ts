/** Alice, Bob and a non-validating notary as a user would run them: processes, their own databases, and mutual TLS. */

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import { bootstrap } from "../../node/bootstrap/bootstrap.ts";
import { NodeProcess } from "../../node/bootstrap/node-process.ts";
import { Teardown } from "../../node/teardown.ts";
import { developmentConfig, freeAddress } from "../../testing/loopback-nodes.ts";
import { scratchFolder } from "../../testing/scratch-folder.ts";

export const LOGIN = { username: "bench", password: "bench" };

export interface Cluster {
  /** Alice's. */
  readonly url: string;
  readonly folder: string;
  stop(): Promise<void>;
}

export async function startCluster(): Promise<Cluster> {
  const teardown = new Teardown();
  const root = scratchFolder("bench", teardown);
  const rpcAddress = await freeAddress();
  const members = {
    Alice: { apps: ["finance"], rpcAddress },
    Bob: { apps: ["finance"] },
    Notary: { notary: { validating: false } },
  };
  for (const [name, own] of Object.entries(members)) {
    const config = await developmentConfig(name, LOGIN, { logLevel: "warn", ...own });
    writeFileSync(join(root, `${name.toLowerCase()}_node.yaml`), stringify(config));
  }
  const { nodes } = await bootstrap(root);
  const processes = nodes.map(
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
  if (failure === undefined) return { url: `http://${rpcAddress}`, folder: join(root, "alice"), stop };
  await stop();
  throw new Error(`A node ${failure}.`);
}
