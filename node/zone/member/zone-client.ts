/** Speaks HTTP to a zone. It bounds every answer, and trusts none. */
import { z } from "zod";
import { IndentureError, messageOf, quoted } from "../../../runtime/errors.ts";
import { KIB } from "../../../runtime/profile/limits.ts";

/** `Cache-Control` is not signed, so it may neither make a node spin nor keep it from a revocation for long. */
const POLL_SECONDS = { least: 1, usual: 10, most: 300 } as const;
const TIMEOUT_MS = 30_000;
const SMALL_BYTES = 64 * KIB;
const PROBLEM = z.object({ detail: z.string() });

/** What a zone said. */
export interface ZoneAnswer {
  readonly status: number;
  readonly body: Buffer;
  /** When to ask again. */
  readonly waitMs: number;
}

/** One request. With a body it is a POST. */
export interface ZoneCall {
  readonly path: string;
  readonly body?: Uint8Array;
  readonly maxBytes?: number;
  /** A status that is an answer, though it is no success. */
  readonly alsoExpected?: number;
}

/** Throws `ZONE_UNREACHABLE`, `ZONE_REFUSED` or `ZONE_ANSWER_INVALID`. */
export type AskZone = (call: ZoneCall) => Promise<ZoneAnswer>;

/** How long a `Cache-Control` header asks a node to wait, within bounds. */
export function waitMsOf(cacheControl: string | null): number {
  const seconds = Number(/(?:^|[\s,])max-age=(\d+)/i.exec(cacheControl ?? "")?.[1] ?? POLL_SECONDS.usual);
  return 1000 * Math.min(POLL_SECONDS.most, Math.max(POLL_SECONDS.least, seconds));
}

/** The reason in a refusal, quoted. */
export function reasonIn({ status, body }: ZoneAnswer): string {
  try {
    return quoted(PROBLEM.parse(JSON.parse(body.toString())).detail);
  } catch {
    return `status ${status}`;
  }
}

/** Calls the zone at `url` until the signal is raised. It follows no redirect. */
export function zoneClient(url: string, signal?: AbortSignal): AskZone {
  return async (call) => {
    const target = url.replace(/\/+$/, "") + call.path;
    const ending = new AbortController();
    const end = (): void => ending.abort(new Error("no answer came in time"));
    const timer = setTimeout(end, TIMEOUT_MS);
    signal?.addEventListener("abort", end);
    try {
      signal?.throwIfAborted();
      const answer = await exchange(target, call, ending.signal);
      if (answer.status < 300 || answer.status === call.alsoExpected) return answer;
      const code = answer.status >= 500 || answer.status === 429 ? "ZONE_UNREACHABLE" : "ZONE_REFUSED";
      throw new IndentureError(code, `The zone refused ${target}: ${reasonIn(answer)}.`);
    } catch (error) {
      if (error instanceof IndentureError) throw error;
      const problem = messageOf(error instanceof Error ? (error.cause ?? error) : error);
      throw new IndentureError("ZONE_UNREACHABLE", `The zone at ${url} cannot be reached: ${problem}.`);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", end);
    }
  };
}

async function exchange(target: string, call: ZoneCall, signal: AbortSignal): Promise<ZoneAnswer> {
  const { body, maxBytes = SMALL_BYTES } = call;
  const post = body && {
    method: "POST",
    headers: { "content-type": "application/octet-stream" },
    body: Buffer.from(body),
  };
  const response = await fetch(target, { ...post, redirect: "manual", signal });
  const chunks: Uint8Array[] = [];
  let sizeBytes = 0;
  for await (const chunk of response.body ?? []) {
    sizeBytes += chunk.length;
    if (sizeBytes > maxBytes)
      throw new IndentureError("ZONE_ANSWER_INVALID", `The answer of ${target} has over ${maxBytes} bytes.`);
    chunks.push(chunk);
  }
  const waitMs = waitMsOf(response.headers.get("cache-control"));
  return { status: response.status, body: Buffer.concat(chunks), waitMs };
}
