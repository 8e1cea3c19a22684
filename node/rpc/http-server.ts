import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { Socket } from "node:net";
import type { TlsCredentials } from "../folder/read-tls.ts";
import { endsOf } from "../ports.ts";

/** A whole request may take as long as the largest attachment does at about 1 Mbit/s. */
const TIMEOUTS = { requestTimeout: 300_000, keepAliveTimeout: 72_000 };
const HANDSHAKE_TIMEOUT_MS = 10_000;
/** For requests in progress to finish when the node stops. */
const GRACE_MS = 10_000;
const MAX_CONNECTIONS = 4096;

/** The server's own list leaves out connections that have not finished their TLS handshake. */
const socketsOf = new WeakMap<Server, Set<Socket>>();

/** Connections on which nobody has logged in, oldest first. Under TLS a request has another socket, so ends name them. */
const strangers = new Map<string, Socket>();

/** From now on, the connection does not give way to a new one. */
export function noteLogin(socket: Socket): void {
  strangers.delete(endsOf(socket));
}

/** An HTTP or HTTPS server with the node's limits. */
export function createHttpServer(
  tls: TlsCredentials | null,
  handler: RequestListener,
  maxConnections = MAX_CONNECTIONS,
): Server {
  const server: Server = tls
    ? createTlsServer(
        { ...TIMEOUTS, ...tls, minVersion: "TLSv1.2", handshakeTimeout: HANDSHAKE_TIMEOUT_MS },
        handler,
      )
    : createServer(TIMEOUTS, handler);
  const sockets = new Set<Socket>();
  socketsOf.set(server, sockets);
  return server.on("connection", (socket) => {
    const ends = endsOf(socket);
    sockets.add(socket);
    strangers.set(ends, socket);
    socket.once("close", () => {
      sockets.delete(socket);
      if (strangers.get(ends) === socket) strangers.delete(ends);
    });
    if (sockets.size <= maxConnections) return;
    // The new connection is itself the last of the strangers.
    const oldest = [...strangers.values()].find((each) => sockets.has(each)) ?? socket;
    sockets.delete(oldest.destroy());
  });
}

/** Takes no new connection, and closes each open one as soon as it has its answer. */
export async function drain(server: Server): Promise<void> {
  const sweep = setInterval(() => server.closeIdleConnections(), 20);
  const deadline = setTimeout(() => {
    for (const socket of socketsOf.get(server) ?? []) socket.destroy();
  }, GRACE_MS);
  await once(server.close(), "close");
  clearInterval(sweep);
  clearTimeout(deadline);
}
