import type { ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { IndentureError } from "../../runtime/errors.ts";
import { MIB } from "../../runtime/profile/limits.ts";

const MAX_REQUESTS = 2048;
const MAX_BODY_BYTES = 256 * MIB;

/** Bounds the requests in progress, and the memory of their bodies. One too many is refused before it is read. */
export function limitAdmission(app: FastifyInstance): void {
  let requests = 0;
  let bodyBytes = 0;
  app.addHook("onRequest", async (request, reply) => {
    if (request.routeOptions.config.public || request.socket.destroyed) return;
    const sizeBytes = expectedBytes(request);
    if (requests >= MAX_REQUESTS || bodyBytes + sizeBytes > MAX_BODY_BYTES)
      throw new IndentureError("NODE_BUSY", "The node has too many requests in progress. Try again shortly.");
    requests++;
    bodyBytes += sizeBytes;
    whenOver(request.socket, reply.raw, () => {
      requests--;
      bodyBytes -= sizeBytes;
    });
  });
}

const releasesOf = new WeakMap<Socket, Set<() => void>>();

/** A pipelined response that never had its turn is not told when the connection closes, so both are watched. */
function whenOver(socket: Socket, response: ServerResponse, release: () => void): void {
  const releases = releasesOf.get(socket) ?? new Set();
  if (!releasesOf.has(socket)) {
    releasesOf.set(socket, releases);
    socket.once("close", () => {
      for (const each of releases) each();
      releases.clear();
    });
  }
  releases.add(release);
  response.once("close", () => releases.delete(release) && release());
}

function expectedBytes({ headers, routeOptions: { bodyLimit } }: FastifyRequest): number {
  if (headers["transfer-encoding"] !== undefined) return bodyLimit;
  return Math.min(Number(headers["content-length"] ?? 0), bodyLimit);
}
