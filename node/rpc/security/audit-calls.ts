/** Decides which requests reach the audit log, and as what. Bodies, headers and query strings never do. */
import type { FastifyInstance, FastifyRequest } from "fastify";
import { LRUCache } from "lru-cache";
import { z } from "zod";
import type { AuditLog } from "./audit-log.ts";
import { addressOf } from "./authentication.ts";
import { methodOf } from "./authorization.ts";
import { TooManyLogins, WINDOW_MS } from "./login-limits.ts";
import { LoginFailed } from "./logins.ts";

declare module "fastify" {
  interface FastifyRequest {
    /** What the call acted on. Unless the handler sets it: the path's parameters, or else the answer's `id`. */
    auditSubject: string | null;
    /** How it ended. Unless the handler sets it: `ok`, or the code of the problem or the verdict. */
    auditOutcome: string | null;
  }
}

const MAX_LIMITED_ADDRESSES = 10_000;
const PROBLEM = z.object({ code: z.string() });

export function auditCalls(app: FastifyInstance, log: AuditLog): void {
  const add = (request: FastifyRequest, username: string | null, outcome: string): void => {
    const subject = request.auditSubject ?? parametersOf(request);
    log.add({ username, address: addressOf(request), method: methodOf(request), subject, outcome });
  };
  // These refusals cost their sender nothing, so one in a window stands for the rest.
  const limited = new LRUCache<string, true>({ max: MAX_LIMITED_ADDRESSES, ttl: WINDOW_MS });

  app.decorateRequest("auditSubject", null);
  app.decorateRequest("auditOutcome", null);
  app.addHook("onError", async (request, _, error) => {
    if (error instanceof LoginFailed) add(request, error.username, error.code);
    if (error instanceof TooManyLogins && !limited.has(addressOf(request))) {
      limited.set(addressOf(request), true);
      add(request, null, error.code);
    }
  });
  app.addHook("preSerialization", (request, _, answer, done) => {
    if (typeof answer === "object" && answer !== null) {
      if ("id" in answer && typeof answer.id === "string")
        request.auditSubject ??= parametersOf(request) ?? answer.id;
      if ("verdict" in answer && "code" in answer && typeof answer.code === "string")
        request.auditOutcome ??= answer.code;
    }
    done(null, answer);
  });
  // Unlike onResponse, this runs even if the caller has hung up on a write that went through.
  app.addHook("onSend", (request, { statusCode }, payload, done) => {
    const changes = !request.is404 && request.routeOptions.config.access !== "read";
    if (request.account !== null && (changes || statusCode === 403)) {
      const outcome = statusCode < 400 ? (request.auditOutcome ?? "ok") : problemCode(payload);
      add(request, request.username, outcome ?? `HTTP_${statusCode}`);
    }
    done(null, payload);
  });
}

function parametersOf({ params, is404 }: FastifyRequest): string | null {
  if (is404 || typeof params !== "object" || params === null) return null;
  return Object.values(params).join(" ") || null;
}

function problemCode(payload: unknown): string | undefined {
  try {
    return PROBLEM.parse(JSON.parse(String(payload))).code;
  } catch {
    return undefined;
  }
}
