import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import { bootstrap } from "../../../node/bootstrap/bootstrap.ts";
import { LAYOUT } from "../../../node/folder/layout.ts";
import { developmentConfig, legalNameOf } from "../../../testing/loopback-nodes.ts";
import { NodeProcess } from "../../crash-test/node-process.ts";
import type { EtcdMember } from "./etcd-cluster.ts";
import type { Links } from "./links.ts";

/** Alice, and the notary nodes One and Two under one service identity. `links` knows those two by these names. */
export async function makeNetwork(
  folder: string,
  etcd: readonly EtcdMember[],
  links: Links,
): Promise<Record<"alice" | "one" | "two", NodeProcess>> {
  const login = { username: "cluster", password: randomUUID() };
  const notaryAt = (endpoints: readonly string[]): object => ({
    notary: { validating: false, serviceLegalName: legalNameOf("Notary Service"), etcd: { endpoints } },
  });
  const describe = async (name: string, role: object): Promise<object> => {
    const config = await developmentConfig(name, login, role);
    writeFileSync(join(folder, `${name}_node.yaml`), stringify(config));
    return config;
  };
  const direct = notaryAt(etcd.map(({ clientPort }) => `http://127.0.0.1:${clientPort}`));
  await describe("Alice", {});
  const configs = { One: await describe("One", direct), Two: await describe("Two", direct) };
  await bootstrap(folder);
  // Each gets its own proxies, so that it can be cut off alone. Bootstrap would take them for two clusters.
  for (const [name, config] of Object.entries(configs)) {
    const endpoints = await Promise.all(
      etcd.map((member) => links.proxy(member.clientPort, () => [name, member.name])),
    );
    writeFileSync(join(folder, name, LAYOUT.config), stringify({ ...config, ...notaryAt(endpoints) }));
  }
  const processOf = (name: string): NodeProcess => new NodeProcess(join(folder, name), login);
  return { alice: processOf("Alice"), one: processOf("One"), two: processOf("Two") };
}
