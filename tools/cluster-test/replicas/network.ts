/** Alice as three folders on one external database, with Bob and a notary. */

import { randomUUID } from "node:crypto";
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { ClientConfig } from "pg";
import { stringify } from "yaml";
import { bootstrap } from "../../../node/bootstrap/bootstrap.ts";
import { developmentConfig, freeAddress } from "../../../testing/loopback-nodes.ts";
import { NodeProcess } from "../../crash-test/node-process.ts";

/** One of Alice's processes. */
export interface Replica {
  readonly name: string;
  readonly url: string;
  readonly process: NodeProcess;
}

/** Nothing of it has been started. */
export interface ReplicatedNetwork {
  readonly a: Replica;
  readonly b: Replica;
  /** It has the name of `a`. */
  readonly cold: Replica;
  readonly bob: NodeProcess;
  readonly notary: NodeProcess;
}

/** The nodes' external databases. A node without one runs its own. */
export interface Servers {
  readonly alice: ClientConfig;
  readonly bob?: ClientConfig;
  readonly notary?: ClientConfig;
}

/** Writes the folders, as an operator would: Alice's is bootstrapped once and then copied. */
export async function makeNetwork(folder: string, servers: Servers): Promise<ReplicatedNetwork> {
  const login = { username: "cluster", password: randomUUID() };
  const configure = async (organisation: string, file: string, role: object): Promise<string> => {
    const rpcAddress = await freeAddress();
    const config = await developmentConfig(organisation, login, { rpcAddress, ...role });
    writeFileSync(join(folder, file), stringify(config));
    return `http://${rpcAddress}`;
  };
  const apps = ["finance"];
  const advertisedAddresses = [await freeAddress(), await freeAddress(), await freeAddress()];
  const alice = { apps, advertisedAddresses, ...databaseAt(servers.alice) };
  await configure("Alice", "Alice_node.yaml", { ...alice, p2pAddress: advertisedAddresses[0] });
  await configure("Bob", "Bob_node.yaml", { apps, ...databaseAt(servers.bob) });
  await configure("Notary", "Notary_node.yaml", {
    notary: { validating: false },
    ...databaseAt(servers.notary),
  });
  await bootstrap(folder);
  const copy = async (index: number, name: string): Promise<Replica> => {
    const own = `Alice-${index}`;
    cpSync(join(folder, "Alice"), join(folder, own), { recursive: true });
    const role = { ...alice, p2pAddress: advertisedAddresses[index], replica: { name } };
    const url = await configure("Alice", join(own, "node.yaml"), role);
    return { name, url, process: new NodeProcess(join(folder, own), login) };
  };
  return {
    a: await copy(0, "a"),
    b: await copy(1, "b"),
    cold: await copy(2, "a"),
    bob: new NodeProcess(join(folder, "Bob"), login),
    notary: new NodeProcess(join(folder, "Notary"), login),
  };
}

function databaseAt(server: ClientConfig | undefined): object {
  if (server === undefined) return {};
  const { user, password, host, port, database } = server;
  const query = { user: String(user), password: String(password), host: String(host), port: String(port) };
  return { database: { url: `postgres:///${database}?${new URLSearchParams(query)}` } };
}
