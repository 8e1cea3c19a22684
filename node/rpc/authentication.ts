import { hash, randomBytes, timingSafeEqual } from "node:crypto";
import type { FastifyInstance } from "fastify";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import type { RpcUser } from "../config/node-config.ts";

declare module "fastify" {
  interface FastifyRequest {
    /** Who logged in. Empty on a public route. */
    username: string;
    /** Whether they may call an RPC method. */
    may(method: string): boolean;
  }
  interface FastifyContextConfig {
    /** A route needs a login unless it says this. */
    readonly public?: true;
    /** What it does, which decides the groups of permissions that cover it. */
    readonly access?: "read" | "write" | "admin";
  }
}

/** Checks Basic authentication before any of a body is read. */
export function requireLogin(app: FastifyInstance, users: readonly RpcUser[]): void {
  const authenticate = authenticator(users);
  app.decorateRequest("username", "");
  app.decorateRequest("may", () => false);
  app.addHook("onRequest", async (request) => {
    if (request.routeOptions.config.public) return;
    const { username, permissions } = authenticate(request.headers.authorization);
    if (!permissions.includes("ALL"))
      throw new IndentureError("PERMISSION_DENIED", `The user ${quoted(username)} lacks the permission ALL.`);
    request.username = username;
    request.may = () => permissions.includes("ALL");
  });
}

/** Digests have one length and an unknown name meets a decoy, so the time taken tells nothing of either part. */
function authenticator(users: readonly RpcUser[]): (header: string | undefined) => RpcUser {
  const digest = (text: string): Buffer => hash("sha256", text.normalize(), "buffer");
  const accounts = new Map(
    users.map((user) => [
      user.username.normalize(),
      { user, expected: digest(`${user.username}:${user.password}`) },
    ]),
  );
  const decoy = randomBytes(32);
  return (header) => {
    const encoded = /^Basic +(\S+)$/i.exec(header ?? "")?.[1];
    if (encoded === undefined)
      throw new IndentureError("LOGIN_REQUIRED", "Give a user name and a password, by Basic authentication.");
    const login = Buffer.from(encoded, "base64").toString("utf8");
    const account = accounts.get(login.slice(0, login.indexOf(":")).normalize());
    if (timingSafeEqual(digest(login), account?.expected ?? decoy) && account !== undefined)
      return account.user;
    throw new IndentureError("LOGIN_FAILED", "The user name or the password is wrong.");
  };
}
