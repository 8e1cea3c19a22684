/** Which faults pass by themselves, and how long to wait for that. */
import { setTimeout as delay } from "node:timers/promises";
import { codeOf, IndentureError } from "../../runtime/errors.ts";
import { PassingFault } from "../../sdk/flows/errors.ts";

const PASSING_CODES = new Set([
  ...["DATABASE_UNAVAILABLE", "NODE_BUSY", "NODE_STOPPING", "VERIFIER_BUSY"],
  ...["PEER_UNREACHABLE", "PEER_BUSY", "NOTARY_UNAVAILABLE"],
]);
/** These may pass, or may be a wrong address or a bug. So they are tried a few times, and then left to an operator. */
const DOUBTFUL_CODES = new Set([
  ...["VERIFIER_FAULT", "QUERY_TIMEOUT", "40001", "40P01"],
  ...["ECONNREFUSED", "ECONNRESET", "ETIMEDOUT", "EPIPE", "EAI_AGAIN", "EHOSTUNREACH", "ENETUNREACH"],
]);
const DOUBTFUL_ATTEMPTS = 8;
const BACKOFF_MS = { first: 25, most: 3000 };

/** What to do after the `attempt`th try, from 1, has thrown: try again, tell the flow, or wait for an operator. */
export function responseTo(error: unknown, attempt: number): "retry" | "throw" | "park" {
  const code = codeOf(error) ?? (error instanceof Error ? codeOf(error.cause) : undefined) ?? "";
  if (error instanceof PassingFault || PASSING_CODES.has(code)) return "retry";
  if (DOUBTFUL_CODES.has(code)) return attempt < DOUBTFUL_ATTEMPTS ? "retry" : "park";
  return error instanceof IndentureError ? "throw" : "park";
}

/** Ends early, without an error, at the signal. */
export async function backOff(attempt: number, signal: AbortSignal): Promise<void> {
  const limitMs = Math.min(BACKOFF_MS.most, BACKOFF_MS.first * 2 ** (attempt - 1));
  await delay(limitMs * (0.5 + Math.random() / 2), undefined, { signal }).catch(() => {});
}
