/** Which faults pass by themselves, and how long to wait for that. */
import { setTimeout as delay } from "node:timers/promises";
import { codeOf, IndentureError } from "../../runtime/errors.ts";
import { PassingFault } from "../../sdk/flows/errors.ts";

const PASSING_CODES = new Set([
  ...["DATABASE_UNAVAILABLE", "NODE_BUSY", "NODE_STOPPING", "VERIFIER_BUSY"],
  ...["PEER_UNREACHABLE", "PEER_BUSY", "NOTARY_UNAVAILABLE"],
  // The machine is short of descriptors, memory, threads or disk.
  ...["EMFILE", "ENFILE", "ENOMEM", "ENOBUFS", "EAGAIN", "ENOSPC", "EDQUOT"],
]);
/** These may pass, or may be a wrong address or a bug. So they are tried a few times, and then left to an operator. */
const DOUBTFUL_CODES = new Set([
  ...["VERIFIER_FAULT", "QUERY_TIMEOUT", "40001", "40P01"],
  ...["ECONNREFUSED", "ECONNRESET", "ETIMEDOUT", "EPIPE", "EAI_AGAIN", "EHOSTUNREACH", "ENETUNREACH"],
]);
const DOUBTFUL_ATTEMPTS = 8;
/** The verifier says the same of a thread that could not start, so it is given about a minute. */
const VERIFIER_ATTEMPTS = 32;
const BACKOFF_MS = { first: 25, most: 3000 };

/** What to do after the `attempt`th try, from 1, has thrown: try again, tell the flow, or wait for an operator. */
export function responseTo(error: unknown, attempt: number): "retry" | "throw" | "park" {
  const code = codeOf(error) ?? (error instanceof Error ? codeOf(error.cause) : undefined) ?? "";
  if (error instanceof PassingFault || PASSING_CODES.has(code)) return "retry";
  const attempts = code === "VERIFIER_FAULT" ? VERIFIER_ATTEMPTS : DOUBTFUL_ATTEMPTS;
  if (DOUBTFUL_CODES.has(code)) return attempt < attempts ? "retry" : "park";
  return error instanceof IndentureError ? "throw" : "park";
}

export function backOffMs(attempt: number): number {
  return Math.min(BACKOFF_MS.most, BACKOFF_MS.first * 2 ** (attempt - 1)) * (0.5 + Math.random() / 2);
}

/** Ends early, without an error, at the signal. */
export async function backOff(attempt: number, signal: AbortSignal): Promise<void> {
  await delay(backOffMs(attempt), undefined, { signal }).catch(() => {});
}
