import { once } from "node:events";
import { BlockList, createServer, isIPv6, type Server, type Socket } from "node:net";
import { codeOf, IndentureError, messageOf } from "../runtime/errors.ts";

/** A busy node accepts slowly, and the system drops or resets connections that do not fit in its queue. */
const BACKLOG = 4096;

export interface Address {
  readonly host: string;
  /** With 0, the system picks one. */
  readonly port: number;
}

/** Reads `127.0.0.1:10003` or `[::1]:10003`. */
export function parseAddress(text: string): Address | undefined {
  const [, ipv6, name, port] = /^(?:\[([\da-fA-F:.]+)\]|([\w.-]+)):(\d{1,5})$/.exec(text) ?? [];
  const host = ipv6 ?? name;
  return host !== undefined && Number(port) <= 65_535 ? { host, port: Number(port) } : undefined;
}

export function formatAddress({ host, port }: Address): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

/** Names a connection. A TLS socket and the TCP one under it have the same. */
export function endsOf({ localAddress, localPort, remoteAddress, remotePort }: Socket): string {
  return `${localAddress} ${localPort} ${remoteAddress} ${remotePort}`;
}

/** Whether only this machine can reach the address. Of names, only `localhost` is known to be so. */
export function isLoopback({ host }: Address): boolean {
  const loopback = new BlockList();
  loopback.addSubnet("127.0.0.0", 8);
  loopback.addAddress("::1", "ipv6");
  return host.toLowerCase() === "localhost" || loopback.check(host, isIPv6(host) ? "ipv6" : "ipv4");
}

/** Resolves with the port. Throws `PORT_IN_USE` or `ADDRESS_UNUSABLE`. */
export async function listen(server: Server, address: Address): Promise<number> {
  try {
    await once(server.listen({ ...address, backlog: BACKLOG }), "listening");
  } catch (error) {
    const where = formatAddress(address);
    throw codeOf(error) === "EADDRINUSE"
      ? new IndentureError(
          "PORT_IN_USE",
          `Another program listens on ${where}. Stop it, or choose another address.`,
        )
      : new IndentureError("ADDRESS_UNUSABLE", `Nothing can listen on ${where}: ${messageOf(error)}.`);
  }
  const bound = server.address();
  return typeof bound === "object" && bound !== null ? bound.port : address.port;
}

/** As `listen`, but lets go of the port at once. */
export async function probePort(address: Address): Promise<number> {
  const server = createServer((socket) => socket.destroy());
  const port = await listen(server, address);
  await once(server.close(), "close");
  return port;
}
