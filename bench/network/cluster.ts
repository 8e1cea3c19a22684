/** Alice, Bob and a non-validating notary as a user would run them: processes, their own databases, and mutual TLS. */
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { stringify } from "yaml";
import { bootstrap } from "../../node/bootstrap/bootstrap.ts";
import { NodeProcess } from "../../node/bootstrap/node-process.ts";
import { probePort } from "../../node/ports.ts";

export const LOGIN = { username: "bench", password: "bench" };

export interface Cluster {
  /** Alice's. */
  readonly url: string;
  readonly folder: string;
  stop(): Promise<void>;
}

export async function startCluster(): Promise<Cluster> {
  const root = mkdtempSync(join(tmpdir(), "indenture-bench-"));
  // Under root, the database runs as another user, who must be able to reach its folder.
  chmodSync(root, 0o711);
  const address = async (): Promise<string> => `127.0.0.1:${await probePort({ host: "127.0.0.1", port: 0 })}`;
  const rpcAddress = await address();
  const members = {
    Alice: { apps: ["finance"], rpcAddress },
    Bob: { apps: ["finance"], rpcAddress: await address() },
    Notary: { notary: { validating: false }, rpcAddress: await address() },
  };
  for (const [name, own] of Object.entries(members)) {
    const config = {
      myLegalName: `O=${name}, L=London, C=GB`,
      p2pAddress: await address(),
      devMode: true,
      logLevel: "warn",
      rpcUsers: [{ ...LOGIN, permissions: ["ALL"] }],
      ...own,
    };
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
  const stop = async (): Promise<void> => {
    await Promise.all(processes.map((each) => each.stop()));
    rmSync(root, { recursive: true, force: true });
  };
  const failure = await Promise.race([
    Promise.all(processes.map(({ ready }) => ready)).then(() => undefined),
    ...processes.map(({ ended }) => ended),
  ]);
  if (failure === undefined) return { url: `http://${rpcAddress}`, folder: join(root, "alice"), stop };
  await stop();
  throw new Error(`A node ${failure}.`);
}
