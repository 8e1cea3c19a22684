/** Names, addresses and configuration for nodes that all run on this machine. */
import type { Login } from "../node/folder/init-node.ts";
import { probePort } from "../node/ports.ts";

const HOST = "127.0.0.1";
/** Far more than any network here has, and far fewer than a system has to give. */
const REMEMBERED_PORTS = 1024;

const recentPorts: number[] = [];

/** A port that nothing listens on. The system may offer one again before its taker listens, so repeats are skipped. */
export async function freePort(): Promise<number> {
  const port = await probePort({ host: HOST, port: 0 });
  if (recentPorts.includes(port)) return freePort();
  if (recentPorts.push(port) > REMEMBERED_PORTS) recentPorts.shift();
  return port;
}

/** As `freePort`, in the form that `node.yaml` takes. */
export async function freeAddress(): Promise<string> {
  return `${HOST}:${await freePort()}`;
}

/** The legal name of a made-up organisation. */
export function legalNameOf(organisation: string): string {
  return `O=${organisation}, L=London, C=GB`;
}

/** The `node.yaml` of a development node at which the login may do anything. `own` adds keys, or replaces them. */
export async function developmentConfig(organisation: string, login: Login, own: object): Promise<object> {
  return {
    myLegalName: legalNameOf(organisation),
    p2pAddress: await freeAddress(),
    rpcAddress: `${HOST}:0`,
    devMode: true,
    rpcUsers: [{ ...login, permissions: ["ALL"] }],
    ...own,
  };
}
