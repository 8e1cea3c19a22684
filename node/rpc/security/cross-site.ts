/** A browser adds cookies and cached passwords to requests that any page makes. These checks tell whose page it was. */
import type { FastifyInstance, FastifyRequest } from "fastify";
import { IndentureError } from "../../../runtime/errors.ts";

/** Another origin's page cannot add this header without a CORS preflight, which the node never grants. */
export function isFromConsole({ headers }: FastifyRequest): boolean {
  return headers["x-indenture-console"] === "1";
}

/** Refuses another origin's requests, before their login is looked at, unless they are plain links. */
export function refuseCrossSite(app: FastifyInstance): void {
  app.addHook("onRequest", async (request) => {
    const isLink = (request.method === "GET" || request.method === "HEAD") && !isFromConsole(request);
    if (!isLink && isForeign(request))
      throw new IndentureError("CROSS_SITE_REQUEST", "A page of another origin may not call this node.");
  });
}

function isForeign({ headers: { origin, host, "sec-fetch-site": site } }: FastifyRequest): boolean {
  if (site !== undefined && site !== "same-origin" && site !== "none") return true;
  // The scheme is left out, because a proxy may have ended TLS.
  return origin !== undefined && !(URL.canParse(origin) && new URL(origin).host === host?.toLowerCase());
}
