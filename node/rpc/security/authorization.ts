import type { FastifyInstance, FastifyRequest } from "fastify";
import { IndentureError, quoted } from "../../../runtime/errors.ts";
import type { RpcUser } from "../../config/rpc-users.ts";
import { type Identifier, identify } from "./authentication.ts";
import { type Access, methodProblem } from "./permissions.ts";
import type { Account } from "./users.ts";

declare module "fastify" {
  interface FastifyRequest {
    /** Who logged in. Null on a public route. */
    account: Account | null;
    /** Their name. Empty on a public route. */
    username: string;
    /** Whether they may call an RPC method. */
    may(method: string): boolean;
    /** Whether they may start a flow. */
    mayStart(flow: string): boolean;
    /** Checks their login and the route's permission, as they are now. It runs as the request arrives. */
    authorize(): Promise<void>;
  }
  interface FastifyContextConfig {
    /** A route needs a login unless it says this. */
    readonly public?: true;
    /** Any user who has logged in reaches the handler, which checks whatever else it needs. */
    readonly anyUser?: true;
    /** What it does, which decides the groups of permissions that cover it. Without one it counts as admin. */
    readonly access?: Access;
  }
  interface FastifySchema {
    "x-access"?: Access;
  }
}

/** The RPC method that a request calls, which is its route's `operationId`. */
export function methodOf({ method, routeOptions }: FastifyRequest): string {
  return routeOptions.schema?.operationId ?? `${method} ${routeOptions.url ?? "(no route)"}`;
}

/** Checks the login and the permission before any of a body is read. Call it before routes are added. */
export function requirePermission(
  app: FastifyInstance,
  identifiers: readonly Identifier[],
  configured: readonly RpcUser[],
): void {
  const methods = new Map<string, Access | undefined>();
  app.addHook("onRoute", (route) => {
    const access = route.config?.access;
    if (route.schema?.operationId !== undefined) methods.set(route.schema.operationId, access);
    if (access !== undefined) route.schema = { ...route.schema, "x-access": access };
  });
  app.addHook("onReady", async () => checkMethodNames(configured, [...methods.keys()]));

  app.decorateRequest("account", null);
  app.decorateRequest("username", "");
  app.decorateRequest("may", function (method: string) {
    return this.account?.permissions.mayInvoke(method, methods.get(method)) ?? false;
  });
  app.decorateRequest("mayStart", function (flow: string) {
    return this.account?.permissions.mayStart(flow) ?? false;
  });
  app.decorateRequest("authorize", function () {
    return authorize(this, identifiers);
  });
  app.addHook("onRequest", (request) => request.authorize());
}

async function authorize(request: FastifyRequest, identifiers: readonly Identifier[]): Promise<void> {
  const { config } = request.routeOptions;
  if (config.public) return;
  const account = await identify(request, identifiers);
  request.account = account;
  request.username = account.username;
  const method = methodOf(request);
  if (config.anyUser || request.is404 || account.permissions.mayInvoke(method, config.access)) return;
  throw new IndentureError(
    "PERMISSION_DENIED",
    `The user ${quoted(account.username)} lacks the permission InvokeRpc.${method}.`,
  );
}

function checkMethodNames(users: readonly RpcUser[], methods: readonly string[]): void {
  for (const [index, { permissions }] of users.entries()) {
    const problem = permissions.map((permission) => methodProblem(permission, methods)).find(Boolean);
    if (problem !== undefined)
      throw new IndentureError("CONFIG_INVALID", `node.yaml: rpcUsers[${index}].permissions: ${problem}`);
  }
}
