/** Charges each request to its user, before the cost is paid: a place, its body, its query and its unread answer. */
import type { FastifyInstance } from "fastify";
import { IndentureError } from "../../runtime/errors.ts";
import { KIB, MIB } from "../../runtime/profile/limits.ts";
import { addTo, Budget } from "../budget.ts";
import { limitAnswers } from "./answer-limits.ts";
import { Charges } from "./charges.ts";
import { noteLogin } from "./http-server.ts";
import { pacedBody, STALL_MS } from "./pacing.ts";

declare module "fastify" {
  interface FastifyRequest {
    /** What it holds of the node's budgets. */
    charges: Charges;
  }
}

/** Past the total, a user may still have the reserve. */
const REQUESTS = { total: 2048, reserve: 64 } as const;
/** Every request may have this much of a body, so that no small call waits for memory. */
const FREE_BODY_BYTES = 16 * KIB;
/** Bodies of up to 1 MiB have a budget of their own, so that they never wait for uploads. */
const BODY_BYTES = { total: 128 * MIB, share: 64 * MIB, waiting: 1024 } as const;
const LARGE_BODY_BYTES = { total: 96 * MIB, share: 32 * MIB, waiting: 256 } as const;
/** Call it after logins are checked, and before routes are added. */
export function limitAdmission(app: FastifyInstance, stallMs = STALL_MS): void {
  app.decorateRequest("charges");
  app.addHook("onRequest", (request, reply, done) => {
    request.charges = new Charges(request, reply);
    done();
  });
  app.addHook("onRoute", (route) => {
    const { handler } = route;
    route.handler = function (request, reply) {
      return request.charges.during(() => handler.call(this, request, reply));
    };
  });
  limitRequests(app);
  limitBodies(app, stallMs);
  limitAnswers(app, stallMs);
}

function limitRequests(app: FastifyInstance): void {
  const counts = new Map<string, number>();
  let total = 0;
  const count = (username: string, change: number): void => {
    addTo(counts, username, change);
    total += change;
  };
  app.addHook("onRequest", async ({ account, username, socket, charges }) => {
    if (account === null) return;
    noteLogin(socket);
    if (total >= REQUESTS.total && (counts.get(username) ?? 0) >= REQUESTS.reserve)
      throw new IndentureError("NODE_BUSY", "The node has too many requests in progress. Try again shortly.");
    count(username, 1);
    charges.keep(() => count(username, -1));
  });
}

function limitBodies(app: FastifyInstance, stallMs: number): void {
  const [bodies, largeBodies] = [new Budget(BODY_BYTES), new Budget(LARGE_BODY_BYTES)];
  app.addHook("preParsing", (request, _, payload, done) => {
    const { headers, routeOptions, charges } = request;
    const isChunked = headers["transfer-encoding"] !== undefined;
    const sizeBytes = isChunked ? routeOptions.bodyLimit : Number(headers["content-length"] ?? 0);
    // A small body has mostly arrived with its headers.
    if (sizeBytes <= FREE_BODY_BYTES && payload.readableLength >= sizeBytes) return done(null, payload);
    const pay = async (): Promise<void> =>
      charges.keep(await charges.take(sizeBytes > MIB ? largeBodies : bodies, sizeBytes));
    done(null, pacedBody(payload, { freeBytes: FREE_BODY_BYTES, pay, stallMs }));
  });
}
