/** Ends the waits of requests whose answer nobody will read. There is one signal for each connection, not each request. */
import { setMaxListeners } from "node:events";
import type { Server, Socket } from "node:net";
import type { FastifyRequest } from "fastify";
import { IndentureError } from "../../runtime/errors.ts";

const waitsOf = new WeakMap<Server, Map<Socket, AbortController>>();

/** Fires when the caller hangs up, or the server closes. */
export function waitSignal({ server: { server }, socket }: FastifyRequest): AbortSignal {
  const waits = waitsOf.get(server) ?? new Map<Socket, AbortController>();
  const known = waits.get(socket);
  if (known !== undefined) return known.signal;
  const wait = new AbortController();
  setMaxListeners(0, wait.signal);
  const leave = (): void => {
    waits.delete(socket);
    wait.abort(new IndentureError("REQUEST_TIMEOUT", "The caller has gone."));
  };
  waitsOf.set(server, waits.set(socket, wait));
  socket.once("close", leave);
  if (socket.destroyed) leave();
  if (!server.listening) endWaits(server);
  return wait.signal;
}

/** Ends a server's waits with `NODE_STOPPING`, since they might never finish by themselves. */
export function endWaits(server: Server): void {
  for (const wait of waitsOf.get(server)?.values() ?? [])
    wait.abort(new IndentureError("NODE_STOPPING", "The node is shutting down."));
}
