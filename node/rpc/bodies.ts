import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { IndentureError } from "../../runtime/errors.ts";
import { BINARY, BINARY_BODY } from "./schemas.ts";

/** Fastify picks a parser by the request alone, and a route that takes JSON would see the bytes as an object. */
export function parseBinaryBodies(app: FastifyInstance): void {
  app.addContentTypeParser(BINARY, { parseAs: "buffer" }, ({ routeOptions }, bytes, done) => {
    if ((routeOptions.schema?.body ?? BINARY_BODY) === BINARY_BODY) done(null, bytes);
    else
      done(
        new IndentureError("UNSUPPORTED_MEDIA_TYPE", "This route takes JSON. Send it as application/json."),
      );
  });
}

/** A request with no body at all reads as an empty one, so that the ledger's own rules refuse it. */
export function bytesOf(request: FastifyRequest): Buffer {
  const { body = Buffer.alloc(0) } = request;
  if (Buffer.isBuffer(body)) return body;
  throw new IndentureError("UNSUPPORTED_MEDIA_TYPE", `This route takes raw bytes. Send them as ${BINARY}.`);
}

/** Answers with the blob where the caller ranks it above JSON, or names it alone. Otherwise, with JSON. */
export function sendBlobOrJson(reply: FastifyReply, blob: Uint8Array, toJson: () => object): FastifyReply {
  const accept = reply.request.headers.accept ?? "";
  reply.header("vary", "accept");
  return weightOf(BINARY, accept) > weightOf("application/json", accept)
    ? reply.type(BINARY).send(blob)
    : reply.type("application/json").send(toJson());
}

function weightOf(type: string, accept: string): number {
  const range = accept
    .toLowerCase()
    .split(",")
    .find((each) => each.split(";")[0]?.trim() === type);
  return range === undefined ? 0 : Number(/;\s*q=([\d.]+)/.exec(range)?.[1] ?? 1);
}
