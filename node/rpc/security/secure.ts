import type { FastifyInstance } from "fastify";
import type { NodeConfig } from "../../config/node-config.ts";
import type { Services } from "../../services.ts";
import { sessionRoutes } from "../routes/session.ts";
import { auditCalls } from "./audit-calls.ts";
import { byPassword } from "./authentication.ts";
import { requirePermission } from "./authorization.ts";
import { refuseCrossSite } from "./cross-site.ts";
import { Logins } from "./logins.ts";
import { bySession, SessionCookie } from "./session-cookie.ts";
import { Sessions } from "./sessions.ts";
import { usersInConfig, usersInDatabase } from "./users.ts";

/** Puts logins, permissions and the audit log in front of every route that is added afterwards. */
export function secure(app: FastifyInstance, config: NodeConfig, { database, audit, info }: Services): void {
  const { rpcUsers = [], rpcUsersInDatabase: cache } = config;
  const users = cache === undefined ? usersInConfig(rpcUsers) : usersInDatabase(database, cache);
  const logins = new Logins(users);
  const sessions = new Sessions(database, users);
  const cookie = new SessionCookie(info.key);
  refuseCrossSite(app);
  requirePermission(app, [bySession(sessions, cookie), byPassword(logins)], rpcUsers);
  auditCalls(app, audit);
  sessionRoutes(app, logins, sessions, cookie);
}
