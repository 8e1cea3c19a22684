import type { FastifyInstance } from "fastify";
import { KIB } from "../../../runtime/profile/limits.ts";
import { strictRecord, TEXT } from "../schemas.ts";
import { addressOf } from "../security/authentication.ts";
import type { Logins } from "../security/logins.ts";
import type { SessionCookie } from "../security/session-cookie.ts";
import type { Sessions } from "../security/sessions.ts";

/** As much as Basic authentication can carry in a header. */
const MAX_LOGIN_BYTES = 16 * KIB;

// Only browsers use these, so the OpenAPI document leaves them out.
const LOG_IN = {
  operationId: "logIn",
  summary: "Opens a browser's session",
  hide: true,
  body: strictRecord({ username: TEXT, password: TEXT }, {}),
};
const LOG_OUT = { operationId: "logOut", summary: "Ends a browser's session", hide: true };

/** Logging in to the console, and out. */
export function sessionRoutes(
  app: FastifyInstance,
  logins: Logins,
  sessions: Sessions,
  cookie: SessionCookie,
): void {
  app.post<{ Body: { username: string; password: string } }>(
    "/v1/session",
    { schema: LOG_IN, bodyLimit: MAX_LOGIN_BYTES, config: { access: "write", public: true } },
    async (request, reply) => {
      const account = await logins.logIn({ ...request.body, address: addressOf(request) });
      request.account = account;
      request.username = account.username;
      const previous = cookie.read(request);
      if (previous !== undefined) await sessions.end(previous);
      cookie.write(reply, await sessions.open(account));
      return { username: account.username, permissions: account.permissions.names };
    },
  );

  app.delete(
    "/v1/session",
    { schema: LOG_OUT, config: { access: "write", anyUser: true } },
    async (request, reply) => {
      const token = cookie.read(request);
      if (token !== undefined) await sessions.end(token);
      cookie.write(reply, null);
      return {};
    },
  );
}
