/** Alice as three folders on one external database, with Bob and a notary. */
import { randomUUID } from "node:crypto";
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { ClientConfig } from "pg";
import { stringify } from "yaml";
import { bootstrap } from "../../../node/bootstrap/bootstrap.ts";
import { probePort } from "../../../node/ports.ts";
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

/** A member's legal name. */
export const nameOf = (organisation: string): string => `O=${organisation}, L=London, C=GB`;

/** Writes the folders, as an operator would: Alice's is bootstrapped once and then copied. */
export async function makeNetwork(folder: string, database: ClientConfig): Promise<ReplicatedNetwork> {
  const login = { username: "cluster", password: randomUUID() };
  const taken = new Set<number>();
  const freeAddress = async (): Promise<string> => {
    const port = await probePort({ host: "127.0.0.1", port: 0 });
    if (taken.has(port)) return freeAddress();
    taken.add(port);
    return `127.0.0.1:${port}`;
  };
  const configure = async (organisation: string, file: string, role: object): Promise<string> => {
    const rpcAddress = await freeAddress();
    const rpcUsers = [{ ...login, permissions: ["ALL"] }];
    const config = { myLegalName: nameOf(organisation), rpcAddress, devMode: true, rpcUsers, ...role };
    writeFileSync(join(folder, file), stringify(config));
    return `http://${rpcAddress}`;
  };
  const apps = ["finance"];
  const p2pAddresses = [await freeAddress(), await freeAddress(), await freeAddress()];
  const alice = { apps, p2pAddresses, database: { url: urlOf(database) } };
  await configure("Alice", "Alice_node.yaml", { ...alice, p2pAddress: p2pAddresses[0] });
  await configure("Bob", "Bob_node.yaml", { apps, p2pAddress: await freeAddress() });
  await configure("Notary", "Notary_node.yaml", {
    notary: { validating: false },
    p2pAddress: await freeAddress(),
  });
  await bootstrap(folder);
  const copy = async (index: number, name: string): Promise<Replica> => {
    const own = `Alice-${index}`;
    cpSync(join(folder, "Alice"), join(folder, own), { recursive: true });
    const role = { ...alice, p2pAddress: p2pAddresses[index], replica: { name } };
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

function urlOf({ user, password, host, port, database }: ClientConfig): string {
  const query = { user: String(user), password: String(password), host: String(host), port: String(port) };
  return `postgres:///${database}?${new URLSearchParams(query)}`;
}
