import { randomBytes } from "node:crypto";
import swagger from "@fastify/swagger";
import fastify, { type FastifyBaseLogger, type FastifyInstance, LogController } from "fastify";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import { PLATFORM_VERSION } from "../../runtime/ledger/parameters.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import type { NodeConfig } from "../config/node-config.ts";
import type { TlsCredentials } from "../folder/read-tls.ts";
import { formatAddress, isLoopback, listen } from "../ports.ts";
import type { Services } from "../services.ts";
import { limitAdmission } from "./admission.ts";
import { parseBinaryBodies } from "./bodies.ts";
import { createHttpServer, drain } from "./http-server.ts";
import { parseJsonBodies } from "./json-body.ts";
import { compileSchemasLazily } from "./lazy-schemas.ts";
import { observeRequests } from "./observe-requests.ts";
import { refuseConnection } from "./problem-document.ts";
import { problemSender } from "./problems.ts";
import { ROUTES } from "./routes/index.ts";
import { secure } from "./security/secure.ts";
import { endStreams } from "./streams.ts";
import { endWaits } from "./waits.ts";

export interface RpcServer {
  readonly url: string;
  close(): Promise<void>;
}

/** Serves the HTTP API, over TLS where there are credentials. */
export async function serveRpc(
  config: NodeConfig,
  services: Services,
  tls: TlsCredentials | null,
): Promise<RpcServer> {
  const app = await createApp(services.log, config.devMode, tls);
  observeRequests(app, services);
  secure(app, config, services);
  limitAdmission(app);
  for (const routes of ROUTES) routes(app, services);
  await app.ready();
  const port = await listen(app.server, config.rpcAddress);
  if (tls === null && !isLoopback(config.rpcAddress))
    services.log.warn("Logins cross the network unencrypted. Set rpcTls in node.yaml.");
  return {
    url: `${tls ? "https" : "http"}://${formatAddress({ ...config.rpcAddress, port })}`,
    async close() {
      endStreams(app.server);
      endWaits(app.server);
      await drain(app.server);
      await app.close();
    },
  };
}

async function createApp(
  log: FastifyBaseLogger,
  devMode: boolean,
  tls: TlsCredentials | null,
): Promise<FastifyInstance> {
  const sendProblem = problemSender(devMode);
  // The prefix keeps ids apart across restarts and processes.
  const prefix = randomBytes(5).toString("hex");
  let requests = 0;
  const app = fastify({
    serverFactory: (handler) => createHttpServer(tls, handler),
    loggerInstance: log,
    logController: new LogController({ disableRequestLogging: true, requestIdLogLabel: "requestId" }),
    genReqId: () => `${prefix}-${++requests}`,
    bodyLimit: MIB,
    // Fastify answers HEAD by running GET to its end, which for a feed or a bundle may be never.
    exposeHeadRoutes: false,
    frameworkErrors: sendProblem,
    clientErrorHandler: refuseConnection,
  });
  compileSchemasLazily(app);
  await app.register(swagger, {
    openapi: {
      info: { title: "Indenture node", version: String(PLATFORM_VERSION) },
      components: { securitySchemes: { basic: { type: "http", scheme: "basic" } } },
      security: [{ basic: [] }],
    },
  });
  app.removeAllContentTypeParsers();
  parseJsonBodies(app);
  parseBinaryBodies(app);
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
