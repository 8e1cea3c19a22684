import type { FastifyInstance } from "fastify";
import { IndentureError } from "../../../runtime/errors.ts";
import type { Services } from "../../services.ts";
import { sendBlobOrJson } from "../bodies.ts";
import {
  answers,
  BOOLEAN,
  choice,
  HASH,
  INTEGER,
  KEY,
  listOf,
  mapOf,
  record,
  TEXT,
  TIME,
} from "../schemas.ts";

const HEALTH = {
  operationId: "health",
  summary: "Tells whether the node and its database answer",
  security: [],
  response: answers("The node is ready", { json: record({ status: choice("ready") }) }),
};

const OPENAPI = {
  operationId: "openApi",
  summary: "Describes this API",
  response: answers("An OpenAPI document", { json: { type: "object", additionalProperties: true } }),
};

const INFO = {
  operationId: "nodeInfo",
  summary: "Names the node",
  response: answers("The node", {
    json: record({ name: TEXT, key: KEY, devMode: BOOLEAN, platformVersion: INTEGER, releaseVersion: TEXT }),
  }),
};

const CLOCK = {
  operationId: "currentNodeTime",
  summary: "Reads the node's clock",
  response: answers("The time, in UTC", { json: record({ time: TIME }) }),
};

const METRICS = {
  operationId: "metrics",
  summary: "Reads the node's metrics",
  response: answers("Prometheus text", { text: true }),
};

/** Network parameters, with their hash. */
export const PARAMETERS_JSON = record({
  hash: HASH,
  epoch: INTEGER,
  minimumPlatformVersion: INTEGER,
  profile: INTEGER,
  notaries: listOf(record({ name: TEXT, key: KEY, validating: BOOLEAN })),
  maxGas: INTEGER,
  maxTransactionSize: INTEGER,
  maxMessageSize: INTEGER,
  fileTypes: listOf(TEXT),
  whitelist: mapOf(listOf(HASH)),
  successors: mapOf(listOf(HASH)),
  namespaces: mapOf(KEY),
  allowAlways: BOOLEAN,
});

const PARAMETERS = {
  operationId: "networkParameters",
  summary: "Reads the parameters that a new transaction must name",
  response: answers("The current parameters", { json: PARAMETERS_JSON, binary: true }),
};

export function nodeRoutes(app: FastifyInstance, { database, info, metrics, epochs }: Services): void {
  // Anyone may ask, so callers share one query and cannot fill the pool.
  let probe: Promise<unknown> | undefined;
  app.get(
    "/v1/health",
    { schema: HEALTH, exposeHeadRoute: true, config: { public: true, access: "read" } },
    async () => {
      probe ??= database.query("SELECT 1").finally(() => {
        probe = undefined;
      });
      await probe.catch((cause) => {
        throw new IndentureError("DATABASE_UNAVAILABLE", "The node cannot use its database.", { cause });
      });
      return { status: "ready" };
    },
  );

  app.get("/v1/openapi.json", { schema: OPENAPI, config: { access: "read", anyUser: true } }, async () =>
    app.swagger(),
  );

  app.get("/v1/node", { schema: INFO, config: { access: "read", anyUser: true } }, async () => info);

  app.get("/v1/node/time", { schema: CLOCK, config: { access: "read" } }, async () => ({
    time: new Date().toISOString(),
  }));

  app.get("/metrics", { schema: METRICS, config: { access: "read" } }, async (_, reply) =>
    reply.type(metrics.contentType).send(await metrics.metrics()),
  );

  app.get("/v1/network-parameters", { schema: PARAMETERS, config: { access: "read" } }, async (_, reply) => {
    const { blob, hash, parameters } = epochs.current;
    return sendBlobOrJson(reply, blob, () => ({ hash, ...parameters }));
  });
}
