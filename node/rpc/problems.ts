/** Every error as an RFC 9457 problem document. */
import { STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import type { FastifyError, FastifyReply, FastifyRequest } from "fastify";
import { codeOf, IndentureError, messageOf, quoted } from "../../runtime/errors.ts";
import { isFromConsole } from "./security/cross-site.ts";
import { TooManyLogins } from "./security/login-limits.ts";

declare module "fastify" {
  interface FastifyContextConfig {
    /** The code for a body over the route's limit, where there is a better one than `BODY_TOO_LARGE`. */
    readonly tooLargeCode?: string;
  }
}

export const PROBLEM_TYPE = "application/problem+json";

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
  ATTACHMENT_TOO_LARGE: 413,
  BODY_TOO_LARGE: 413,
  BUNDLE_TOO_LARGE: 413,
  TOO_MANY_EXPORTS: 429,
  UNSUPPORTED_MEDIA_TYPE: 415,
  TOO_MANY_LOGINS: 429,
  TOO_MANY_FEEDS: 429,
  HEADERS_TOO_LARGE: 431,
  INTERNAL_ERROR: 500,
  SQL_UNAVAILABLE: 501,
  NODE_BUSY: 503,
  NODE_DRAINING: 503,
  NODE_STOPPING: 503,
  DATABASE_UNAVAILABLE: 503,
  ETCD_UNAVAILABLE: 503,
  ETCD_CLUSTER_MISMATCH: 503,
  ETCD_LIMITS_TOO_LOW: 503,
  QUERY_TIMEOUT: 504,
};

/** What a caller is told of a fault whose own message could reveal the node's inner workings. */
const MASKS: Readonly<Record<string, string>> = {
  INTERNAL_ERROR: "The node failed.",
  DATABASE_UNAVAILABLE: "The node cannot use its database.",
  ETCD_UNAVAILABLE: "The notary cannot use etcd.",
  ETCD_CLUSTER_MISMATCH: "The notary cannot use etcd.",
  ETCD_LIMITS_TOO_LOW: "The notary cannot use etcd.",
};

function problemOf({ code, message }: IndentureError, requestId?: string): { status: number; text: string } {
  const status = STATUSES[code] ?? 400;
  const problem = {
    type: "about:blank",
    title: STATUS_CODES[status],
    status,
    code,
    detail: message,
    requestId,
  };
  return { status, text: JSON.stringify(problem) };
}

/** The handler of every route's errors. */
export function problemSender(
  devMode: boolean,
): (error: FastifyError, request: FastifyRequest, reply: FastifyReply) => void {
  return (error, request, reply) => sendProblem(disclose(explain(error, request), request, devMode), reply);
}

/** Logs a fault of the node, and gives what the caller may know of it. Any other error is given back as it is. */
export function disclose(error: unknown, request: FastifyRequest, devMode: boolean): IndentureError {
  if (error instanceof IndentureError && MASKS[error.code] === undefined) return error;
  const code = error instanceof IndentureError ? error.code : "INTERNAL_ERROR";
  request.log.error({ err: error, method: request.routeOptions.schema?.operationId }, "A request failed.");
  const told = devMode ? messageOf(error).replace(/\.?$/, ".") : MASKS[code];
  return new IndentureError(code, `${told} The log has more, under ${request.id}.`);
}

/** For a failure that comes after the answer has begun. Faults are masked in every mode. */
export function problemFor(
  error: unknown,
  request: FastifyRequest,
): { status: number; code: string; detail: string } {
  const { code, message } = disclose(error, request, false);
  return { status: STATUSES[code] ?? 400, code, detail: message };
}

function sendProblem(error: IndentureError, reply: FastifyReply): void {
  const { status, text } = problemOf(error, reply.request.id);
  // The challenge would make a browser ask for a password over the console's own form.
  if (status === 401 && !isFromConsole(reply.request))
    reply.header("www-authenticate", 'Basic realm="Indenture", charset="UTF-8"');
  if (error instanceof TooManyLogins) reply.header("retry-after", error.retryAfterSeconds);
  if (status === 503) reply.header("retry-after", "1");
  // Closing on a caller that is still sending resets the connection, and it never reads why. The rest is discarded.
  if (status === 413) reply.removeHeader("connection");
  reply.code(status).type(PROBLEM_TYPE).send(text);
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
    return new IndentureError("INVALID_REQUEST", `The request cannot be used: ${message}.`);
  return error;
}

/** Answers bytes that never became a request. */
export function refuseConnection(error: Error, socket: Socket): void {
  const { status, text } = problemOf(explainUnreadable(codeOf(error)));
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\ncontent-type: ${PROBLEM_TYPE}\r\nconnection: close`;
  if (socket.writable) socket.write(`${head}\r\ncontent-length: ${Buffer.byteLength(text)}\r\n\r\n${text}`);
  socket.destroy();
}

function explainUnreadable(code: string | undefined): IndentureError {
  if (code === "ERR_HTTP_REQUEST_TIMEOUT")
    return new IndentureError("REQUEST_TIMEOUT", "The request took too long to arrive.");
  if (code === "HPE_HEADER_OVERFLOW")
    return new IndentureError("HEADERS_TOO_LARGE", "The URL and headers are too long.");
  return new IndentureError("INVALID_REQUEST", "The request is not HTTP/1.1.");
}
