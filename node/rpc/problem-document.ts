/** RFC 9457 problem documents, as a node and a zone both send them. */
import { STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import type { FastifyReply } from "fastify";
import { codeOf } from "../../runtime/errors.ts";

export const PROBLEM_TYPE = "application/problem+json";

/** What a document holds beside its `type` and `title`. */
export interface Problem {
  readonly status: number;
  readonly code: string;
  readonly detail: string;
  readonly requestId?: string;
}

const NOT_HTTP: Problem = { status: 400, code: "REQUEST_INVALID", detail: "The request is not HTTP/1.1." };
/** By the code of Node's own error. */
const UNREADABLE: Readonly<Record<string, Problem>> = {
  ERR_HTTP_REQUEST_TIMEOUT: {
    status: 408,
    code: "REQUEST_TIMEOUT",
    detail: "The request took too long to arrive.",
  },
  HPE_HEADER_OVERFLOW: {
    status: 431,
    code: "HEADERS_TOO_LARGE",
    detail: "The URL and headers are too long.",
  },
};

/** Answers a request. */
export function sendProblem(reply: FastifyReply, problem: Problem): void {
  // Closing on a caller that is still sending resets the connection, and it never reads why. The rest is discarded.
  if (problem.status === 413) reply.removeHeader("connection");
  reply.code(problem.status).type(PROBLEM_TYPE).send(textOf(problem));
}

/** Answers bytes that never became a request. */
export function refuseConnection(error: Error, socket: Socket): void {
  const problem = UNREADABLE[codeOf(error) ?? ""] ?? NOT_HTTP;
  const { status } = problem;
  const text = textOf(problem);
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\ncontent-type: ${PROBLEM_TYPE}\r\nconnection: close`;
  if (socket.writable) socket.write(`${head}\r\ncontent-length: ${Buffer.byteLength(text)}\r\n\r\n${text}`);
  socket.destroy();
}

function textOf(problem: Problem): string {
  return JSON.stringify({ type: "about:blank", title: STATUS_CODES[problem.status], ...problem });
}
