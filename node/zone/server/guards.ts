/** The zone's limits on callers, and its errors as RFC 9457 problem documents. */

import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { LRUCache } from "lru-cache";
import { IndentureError } from "../../../runtime/errors.ts";
import type { Log } from "../../monitoring/log.ts";
import { sendProblem } from "../../rpc/problem-document.ts";

/** For one address in a minute. A new node reads every node info, and each write takes the folder's lock. */
export const CALLS_PER_MINUTE = { read: 10_000, write: 600 } as const;
const MAX_COUNTERS = 30_000;
const WINDOW_SECONDS = 60;

const FAULT = { status: 500, code: "INTERNAL_ERROR", detail: "The zone failed. Its log has more." };

/** Any other code is a fault of the zone, whose message may name its files. */
const STATUSES: Readonly<Record<string, number>> = {
  REQUEST_INVALID: 400,
  CERTIFICATE_REQUEST_INVALID: 400,
  NAME_INVALID: 400,
  KEY_INVALID: 400,
  NODE_INFO_INVALID: 400,
  ACCEPTANCE_INVALID: 400,
  UNSUPPORTED_VERSION: 400,
  REGISTRATION_REJECTED: 403,
  NODE_REVOKED: 403,
  ROUTE_NOT_FOUND: 404,
  REQUEST_NOT_FOUND: 404,
  BLOB_NOT_FOUND: 404,
  NAME_TAKEN: 409,
  KEY_TAKEN: 409,
  TOO_MANY_NODES: 409,
  STALE_NODE_INFO: 409,
  UPDATE_NOT_FOUND: 409,
  BODY_TOO_LARGE: 413,
  TOO_MANY_CALLS: 429,
  TOO_MANY_PENDING: 429,
  FOLDER_BUSY: 503,
};

/** Adds the rate limit and the error handlers. */
export function guard(app: FastifyInstance, log: Log): void {
  const counters = new LRUCache<string, { calls: number }>({ max: MAX_COUNTERS, ttl: WINDOW_SECONDS * 1000 });
  app.addHook("onRequest", async ({ method, ip }) => {
    const kind = method === "POST" ? "write" : "read";
    const key = `${kind} ${ip}`;
    const counter = counters.get(key) ?? { calls: 0 };
    if (counter.calls++ === 0) counters.set(key, counter);
    if (counter.calls > CALLS_PER_MINUTE[kind])
      throw new IndentureError(
        "TOO_MANY_CALLS",
        `An address may ${kind} ${CALLS_PER_MINUTE[kind]} times a minute.`,
      );
  });
  app.setNotFoundHandler(async () => {
    throw new IndentureError("ROUTE_NOT_FOUND", "A zone serves /certificate and /network-map.");
  });
  app.setErrorHandler(problemSender(log));
}

/** The handler of every error, those of the router included. */
export function problemSender(
  log: Log,
): (error: FastifyError, request: FastifyRequest, reply: FastifyReply) => void {
  return (error, request, reply) => {
    const { code, message } = explain(error, request);
    const status = STATUSES[code];
    if (status === undefined) log.error({ err: error }, "A request failed.");
    if (status === 429) reply.header("retry-after", WINDOW_SECONDS);
    sendProblem(reply, status === undefined ? FAULT : { status, code, detail: message });
  };
}

function explain(error: FastifyError, { routeOptions }: FastifyRequest): { code: string; message: string } {
  if (error.statusCode === 413)
    return { code: "BODY_TOO_LARGE", message: `The body may have at most ${routeOptions.bodyLimit} bytes.` };
  return (error.statusCode ?? 500) < 500 ? { code: "REQUEST_INVALID", message: error.message } : error;
}
