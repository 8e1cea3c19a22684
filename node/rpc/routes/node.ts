import type { FastifyInstance } from "fastify";
import type { Services } from "../../services.ts";
import { sendBlobOrJson } from "../bodies.ts";
import { sendProblem } from "../problem-document.ts";
import {
  answers,
  BOOLEAN,
  choice,
  HASH,
  INTEGER,
  KEY,
  listOf,
  mapOf,
  nullable,
  record,
  TEXT,
  TIME,
} from "../schemas.ts";

const HEALTH = {
  operationId: "health",
  summary: "Tells whether the node and its database can do their work",
  security: [],
  response: answers("The node is ready", {
    json: record({ status: choice("ready") }, { troubles: listOf(TEXT) }),
  }),
};

const TROUBLES = {
  operationId: "listTroubles",
  summary: "Lists what is stuck, or about to fail",
  response: answers("The troubles that stand now", {
    json: record({
      troubles: listOf(
        record({ code: TEXT, subject: nullable(TEXT), message: TEXT, blocking: BOOLEAN, since: TIME }),
      ),
    }),
  }),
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

export function nodeRoutes(app: FastifyInstance, { health, info, metrics, epochs }: Services): void {
  app.get(
    "/v1/health",
    { schema: HEALTH, exposeHeadRoute: true, config: { public: true, access: "read" } },
    async (_, reply) => {
      const standing = await health.examine();
      // Anyone may ask, so only codes are told.
      const troubles = [...new Set(standing.map(({ code }) => code))].sort();
      const blocking = standing.filter(({ isBlocking }) => isBlocking);
      if (blocking.length === 0) return { status: "ready", ...(troubles.length > 0 && { troubles }) };
      const cause = blocking.some(({ code }) => code.startsWith("DATABASE_"))
        ? { code: "DATABASE_UNAVAILABLE", detail: "The node cannot use its database." }
        : { code: "NODE_UNHEALTHY", detail: "The node cannot do its work." };
      const problem = { status: 503, ...cause, requestId: reply.request.id, troubles };
      sendProblem(reply.header("retry-after", "1"), problem);
      return reply;
    },
  );

  app.get("/v1/troubles", { schema: TROUBLES, config: { access: "read" } }, async () => ({
    troubles: (await health.examine()).map(
      ({ code, subject = null, message, isBlocking = false, since }) => ({
        code,
        subject,
        message,
        blocking: isBlocking,
        since: since.toISOString(),
      }),
    ),
  }));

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
