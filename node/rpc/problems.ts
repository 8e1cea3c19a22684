/** Which problem each error of the API is, and how much of it the caller is told. */

import type { FastifyError, FastifyReply, FastifyRequest } from "fastify";
import { IndentureError, messageOf, quoted } from "../../runtime/errors.ts";
import { type Problem, sendProblem } from "./problem-document.ts";
import { isFromConsole } from "./security/cross-site.ts";
import { TooManyLogins } from "./security/login-limits.ts";

declare module "fastify" {
  interface FastifyContextConfig {
    /** The code for a body over the route's limit, where there is a better one than `BODY_TOO_LARGE`. */
    readonly tooLargeCode?: string;
  }
}

/** A code that is not listed is the caller's mistake: 400. */
const STATUSES: Readonly<Record<string, number>> = {
  LOGIN_REQUIRED: 401,
  LOGIN_FAILED: 401,
  PERMISSION_DENIED: 403,
  SQL_DENIED: 403,
  CROSS_SITE_REQUEST: 403,
  FLOW_NOT_STARTABLE: 403,
  ROUTE_NOT_FOUND: 404,
  UNKNOWN_FLOW: 404,
  FLOW_NOT_FOUND: 404,
  UPDATE_NOT_FOUND: 404,
  ATTACHMENT_NOT_FOUND: 404,
  TRANSACTION_NOT_FOUND: 404,
  DEAD_LETTER_NOT_FOUND: 404,
  NOT_A_NOTARY: 404,
  REQUEST_TIMEOUT: 408,
  STATES_LOCKED: 409,
  STATES_UNAVAILABLE: 409,
  FUNDS_LOCKED: 409,
  FUNDS_FRAGMENTED: 409,
  INSUFFICIENT_FUNDS: 409,
  REQUEST_ID_REUSED: 409,
  CLIENT_ID_REUSED: 409,
  FLOW_NOT_PARKED: 409,
  FLOW_ENDED: 409,
  FLOW_COMMITTING: 409,
  TOO_MANY_NOTES: 409,
  ATTACHMENT_IN_USE: 409,
  ATTACHMENT_TOO_LARGE: 413,
  BODY_TOO_LARGE: 413,
  BUNDLE_TOO_LARGE: 413,
  UNSUPPORTED_MEDIA_TYPE: 415,
  TOO_MANY_EXPORTS: 429,
  TOO_MANY_LOGINS: 429,
  TOO_MANY_FEEDS: 429,
  INTERNAL_ERROR: 500,
  NOTARY_CLASS_FAILED: 500,
  SQL_UNAVAILABLE: 501,
  NODE_BUSY: 503,
  NODE_DRAINING: 503,
  NODE_STOPPING: 503,
  DATABASE_UNAVAILABLE: 503,
  ETCD_UNAVAILABLE: 503,
  ETCD_FULL: 503,
  ETCD_CLUSTER_MISMATCH: 503,
  ETCD_LIMITS_TOO_LOW: 503,
  QUERY_TIMEOUT: 504,
};

/** What a caller is told of a fault whose own message could reveal the node's inner workings. */
const MASKS: Readonly<Record<string, string>> = {
  INTERNAL_ERROR: "The node failed.",
  DATABASE_UNAVAILABLE: "The node cannot use its database.",
  NOTARY_CLASS_FAILED: "The notary failed.",
  ETCD_UNAVAILABLE: "The notary cannot use etcd.",
  ETCD_FULL: "The notary cannot use etcd.",
  ETCD_CLUSTER_MISMATCH: "The notary cannot use etcd.",
  ETCD_LIMITS_TOO_LOW: "The notary cannot use etcd.",
};

function problemOf({ code, message }: IndentureError): Problem {
  return { status: STATUSES[code] ?? 400, code, detail: message };
}

/** The handler of every route's errors. */
export function problemSender(
  devMode: boolean,
): (error: FastifyError, request: FastifyRequest, reply: FastifyReply) => void {
  return (error, request, reply) => sendError(disclose(explain(error, request), request, devMode), reply);
}

/** Logs a fault of the node, and gives what the caller may know of it. Any other error is given back as it is. */
function disclose(error: unknown, request: FastifyRequest, devMode: boolean): IndentureError {
  if (error instanceof IndentureError && MASKS[error.code] === undefined) return error;
  const code = error instanceof IndentureError ? error.code : "INTERNAL_ERROR";
  request.log.error({ err: error, method: request.routeOptions.schema?.operationId }, "A request failed.");
  const told = devMode ? messageOf(error).replace(/\.?$/, ".") : MASKS[code];
  return new IndentureError(code, `${told} The log has more, under ${request.id}.`);
}

/** For a failure that comes after the answer has begun. Faults are masked in every mode. */
export function problemFor(error: unknown, request: FastifyRequest): Problem {
  return problemOf(disclose(error, request, false));
}

function sendError(error: IndentureError, reply: FastifyReply): void {
  const problem = problemOf(error);
  const { status } = problem;
  // The challenge would make a browser ask for a password over the console's own form.
  if (status === 401 && !isFromConsole(reply.request))
    reply.header("www-authenticate", 'Basic realm="Indenture", charset="UTF-8"');
  if (error instanceof TooManyLogins) reply.header("retry-after", error.retryAfterSeconds);
  if (status === 503) reply.header("retry-after", "1");
  sendProblem(reply, { ...problem, requestId: reply.request.id });
}

function explain(error: FastifyError, request: FastifyRequest): Error {
  const { code, statusCode = 500, message } = error;
  if (error instanceof IndentureError) return error;
  if (code === "FST_ERR_CTP_BODY_TOO_LARGE") {
    const { config, bodyLimit } = request.routeOptions;
    return new IndentureError(
      config.tooLargeCode ?? "BODY_TOO_LARGE",
      `The body is larger than the limit of ${bodyLimit} bytes.`,
    );
  }
  if (statusCode === 415) {
    const found = quoted(request.headers["content-type"] ?? "");
    return new IndentureError(
      "UNSUPPORTED_MEDIA_TYPE",
      `The Content-Type is ${found}. Send application/json, or application/octet-stream for a blob.`,
    );
  }
  if (statusCode < 500)
    return new IndentureError("REQUEST_INVALID", `The request cannot be used: ${message}.`);
  return error;
}
