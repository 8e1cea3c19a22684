import type { FastifyInstance } from "fastify";
import type { NodeConfig } from "../../config/node-config.ts";
import type { Services } from "../../services.ts";
import { auditCalls } from "./audit-calls.ts";
import { byPassword } from "./authentication.ts";
import { requirePermission } from "./authorization.ts";
import { Logins } from "./logins.ts";
import { usersInConfig, usersInDatabase } from "./users.ts";

/** Puts logins, permissions and the audit log in front of every route that is added afterwards. */
export function secure(app: FastifyInstance, config: NodeConfig, { database, audit }: Services): void {
  const { rpcUsers = [], rpcUsersInDatabase: cache } = config;
  const users = cache === undefined ? usersInConfig(rpcUsers) : usersInDatabase(database, cache);
  requirePermission(app, [byPassword(new Logins(users))], rpcUsers);
  auditCalls(app, audit);
}
