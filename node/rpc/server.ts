import { once } from "node:events";
import type { Server } from "node:http";
import swagger from "@fastify/swagger";
import fastify, { type FastifyInstance } from "fastify";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import { PLATFORM_VERSION } from "../../runtime/ledger/parameters.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import type { NodeConfig } from "../config/node-config.ts";
import { formatAddress, listen } from "../ports.ts";
import type { Services } from "../services.ts";
import { limitAdmission } from "./admission.ts";
import { requireLogin } from "./authentication.ts";
import { refuseConnection, sendProblem } from "./problems.ts";
import { ROUTES } from "./routes/index.ts";
import { BINARY } from "./schemas.ts";

export interface RpcServer {
  readonly url: string;
  close(): Promise<void>;
}

/** For a whole request to arrive: the largest attachment at about 1 Mbit/s. */
const REQUEST_TIMEOUT_MS = 300_000;
/** For requests in progress to finish when the node stops. */
const GRACE_MS = 10_000;
const MAX_CONNECTIONS = 4096;

export async function serveRpc(config: NodeConfig, services: Services): Promise<RpcServer> {
  const app = await createApp();
  requireLogin(app, config.rpcUsers);
  limitAdmission(app);
  for (const routes of ROUTES) routes(app, services);
  await app.ready();
  app.server.maxConnections = MAX_CONNECTIONS;
  const port = await listen(app.server, config.rpcAddress);
  return {
    url: `http://${formatAddress({ ...config.rpcAddress, port })}`,
    async close() {
      await drain(app.server);
      await app.close();
    },
  };
}

async function createApp(): Promise<FastifyInstance> {
  const app = fastify({
    logger: { level: "warn", stream: process.stderr },
    bodyLimit: MIB,
    requestTimeout: REQUEST_TIMEOUT_MS,
    ajv: { customOptions: { removeAdditional: false } },
    frameworkErrors: sendProblem,
    clientErrorHandler: refuseConnection,
  });
  await app.register(swagger, {
    openapi: {
      info: { title: "Indenture node", version: String(PLATFORM_VERSION) },
      components: { securitySchemes: { basic: { type: "http", scheme: "basic" } } },
      security: [{ basic: [] }],
    },
  });
  app.removeContentTypeParser("text/plain");
  app.addContentTypeParser(BINARY, { parseAs: "buffer" }, (_, body, done) => done(null, body));
  app.setErrorHandler(sendProblem);
  app.setNotFoundHandler(({ method, url }) => {
    throw new IndentureError(
      "ROUTE_NOT_FOUND",
      `There is no route ${method} ${quoted(url)}. /v1/openapi.json lists them.`,
    );
  });
  app.addHook("onRequest", async (_, reply) => {
    reply.header("x-content-type-options", "nosniff");
    if (!app.server.listening) throw new IndentureError("NODE_STOPPING", "The node is shutting down.");
  });
  return app;
}

/** Takes no new connection, and closes each open one as soon as it has its answer. */
async function drain(server: Server): Promise<void> {
  const sweep = setInterval(() => server.closeIdleConnections(), 20);
  const deadline = setTimeout(() => server.closeAllConnections(), GRACE_MS);
  await once(server.close(), "close");
  clearInterval(sweep);
  clearTimeout(deadline);
}
