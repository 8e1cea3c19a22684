/** Turns what went wrong into an error for the caller, and tells which failures may pass. */
import type { IncomingMessage } from "node:http";
import { codeOf, IndentureError, messageOf } from "../../../runtime/errors.ts";
import { PROBLEM, readAnswer } from "../answers.ts";

interface Circumstances extends ErrorOptions {
  /** The address is gone, rather than busy. */
  readonly lost: boolean;
  /** False only where no byte of the call can have left. */
  readonly mayHaveArrived: boolean;
  readonly retryAfterMs?: number;
}

/** A failure that may pass, so that another attempt makes sense. */
export class Setback extends IndentureError {
  readonly lost: boolean;
  readonly mayHaveArrived: boolean;
  readonly retryAfterMs: number;

  constructor(code: string, message: string, circumstances: Circumstances) {
    super(code, message, circumstances);
    this.lost = circumstances.lost;
    this.mayHaveArrived = circumstances.mayHaveArrived;
    this.retryAfterMs = circumstances.retryAfterMs ?? 0;
  }
}

const NETWORK_PROBLEMS: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'nothing listens there. Start the node with "indenture node start"',
  ECONNRESET: "the connection was closed before the answer came",
  EPIPE: "the connection was closed before the answer came",
  ENOTFOUND: "the host name is unknown",
  EPROTO: "it does not speak TLS. Try http://",
};

/** What a proxy answers when it, or the node behind it, is down. The 520s are Cloudflare's. */
const GATEWAY_STATUSES = [500, 502, 503, 504, 520, 521, 522, 523, 524];
/** What it answers when a caller is too slow, or too quick. */
const PACE_STATUSES = [408, 429];
/** What it answers to a request that is over its own limits, and so will never pass. */
const OVERSIZE: Readonly<Record<number, { code: string; part: string }>> = {
  413: { code: "BODY_TOO_LARGE", part: "body" },
  414: { code: "HEADERS_TOO_LARGE", part: "URL" },
  431: { code: "HEADERS_TOO_LARGE", part: "headers" },
};

/** Something other than a node answered. */
export function notANode(url: string, evidence: string): IndentureError {
  return new IndentureError("NOT_A_NODE", `${url} is not an Indenture node: ${evidence}.`);
}

/** The connection failed, or was cut. */
export function networkFailure(url: string, cause: unknown, mayHaveArrived: boolean): IndentureError {
  const code = codeOf(cause) ?? "";
  if (code.startsWith("HPE_")) return notANode(url, "it does not speak HTTP");
  if (/CERT|UNABLE_TO_VERIFY/.test(code)) {
    const message = `The certificate of ${url} is refused: ${messageOf(cause)}. Check the host name and the ca option.`;
    return new IndentureError("CERTIFICATE_REFUSED", message, { cause });
  }
  const problem = NETWORK_PROBLEMS[code] ?? (messageOf(cause) || code);
  return new Setback("NODE_UNREACHABLE", `${url} cannot be reached: ${problem}.`, {
    cause,
    lost: true,
    mayHaveArrived,
  });
}

/** Nothing came in time. */
export function timeout(url: string, waitedMs: number, mayHaveArrived: boolean): Setback {
  return new Setback("NODE_TIMEOUT", `${url} did not answer within ${waitedMs} ms.`, {
    lost: true,
    mayHaveArrived,
  });
}

/** The node said no. A refused login is final even as a 429, since each repeat would prolong the lock-out. */
export function refusal(
  status: number,
  { code, detail }: { code: string; detail: string },
  retryAfterMs = 0,
): IndentureError {
  if ((status !== 429 && status !== 503) || code.includes("LOGIN")) return new IndentureError(code, detail);
  return new Setback(code, detail, { lost: code === "NODE_STOPPING", mayHaveArrived: true, retryAfterMs });
}

/** An answer that is not a success. */
export function failedAnswer(
  url: string,
  { statusCode = 0, headers }: IncomingMessage,
  body: Buffer,
): IndentureError {
  const problem = readAnswer(body, PROBLEM);
  const retryAfterMs = parseRetryAfter(headers["retry-after"] ?? "");
  if (problem !== undefined) return refusal(statusCode, problem, retryAfterMs);
  const oversize = OVERSIZE[statusCode];
  if (oversize !== undefined) {
    return new IndentureError(
      oversize.code,
      `A proxy at ${url} refuses the size of the request's ${oversize.part}, with status ${statusCode}. Raise its limit, or send less.`,
    );
  }
  const evidence = `it answers with status ${statusCode}`;
  const lost = GATEWAY_STATUSES.includes(statusCode);
  if (!lost && !PACE_STATUSES.includes(statusCode)) return notANode(url, evidence);
  return new Setback("NODE_UNREACHABLE", `${url} cannot be reached: ${evidence}.`, {
    lost,
    mayHaveArrived: true,
    retryAfterMs,
  });
}

/** Seconds or a date: RFC 9110, section 10.2.3. */
function parseRetryAfter(text: string): number {
  const delayMs = /^\d+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - Date.now();
  return Number.isNaN(delayMs) ? 0 : Math.max(delayMs, 0);
}
