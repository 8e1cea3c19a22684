import type { FastifyInstance, FastifyRequest } from "fastify";
import { z } from "zod";
import { IndentureError, quoted } from "../../../runtime/errors.ts";
import type { FlowQuery } from "../../../sdk/client/flow-status.ts";
import { listFlows } from "../../flows/listing.ts";
import type { FlowRow } from "../../flows/store.ts";
import { trackFlow } from "../../flows/tracking.ts";
import { flowView } from "../../flows/view.ts";
import { measureFlows } from "../../monitoring/flow-metrics.ts";
import type { Services } from "../../services.ts";
import { FLOW_SCHEMAS } from "../flow-schemas.ts";
import { methodOf } from "../security/authorization.ts";
import { sendStream } from "../streams.ts";
import { waitSignal } from "../waits.ts";

interface Start {
  Querystring: { wait?: boolean; waitMs?: number };
  Body: { flow: string; args?: unknown; clientId?: string };
}

interface ById {
  Params: { id: string };
}

/** Users who lack the method's permission still see the flows that they started. */
const READ_OWN = { access: "read", anyUser: true } as const;
const ADMIN = { access: "admin" } as const;

/** Starting, watching and operating flows. */
export function flowRoutes(app: FastifyInstance, { engine, registry, database, metrics }: Services): void {
  measureFlows(metrics, engine);

  const visibleFlow = async (request: FastifyRequest<ById>): Promise<FlowRow> => {
    const row = await engine.get(idOf(request));
    const method = methodOf(request);
    if (row.startedBy === starterOf(request) || request.may(method)) return row;
    throw denied(request, `InvokeRpc.${method}`);
  };

  app.post<Start>(
    "/v1/flows",
    { schema: FLOW_SCHEMAS.startFlow, config: { access: "write", anyUser: true } },
    async (request) => {
      const { flow, args, clientId } = request.body;
      if (!request.mayStart(flow)) throw denied(request, `StartFlow.${flow}`);
      const start = { flow, args, clientId, startedBy: starterOf(request) };
      const { waitMs, wait = waitMs !== undefined } = request.query;
      const row = await (wait ? engine.run(start, waitSignal(request), waitMs) : engine.start(start));
      if (row.startedBy === start.startedBy || request.may("getFlow")) return flowView(row);
      throw new IndentureError(
        "CLIENT_ID_REUSED",
        "The clientId belongs to another user's flow. Choose another.",
      );
    },
  );

  app.get<{ Querystring: FlowQuery }>(
    "/v1/flows",
    { schema: FLOW_SCHEMAS.listFlows, config: READ_OWN },
    async (request) => {
      const own = starterOf(request);
      const { startedBy = own } = request.query;
      const seesAll = request.may("listFlows");
      if (!seesAll && startedBy !== own) throw denied(request, "InvokeRpc.listFlows");
      const query = seesAll ? request.query : { ...request.query, startedBy };
      const { rows, next } = await database.read((sql) => listFlows(sql, query));
      return { flows: rows.map((row) => flowView(engine.freshened(row))), next };
    },
  );

  app.get<ById>("/v1/flows/:id", { schema: FLOW_SCHEMAS.getFlow, config: READ_OWN }, async (request) =>
    flowView(await visibleFlow(request)),
  );

  app.get<ById>(
    "/v1/flows/:id/feed",
    { schema: FLOW_SCHEMAS.trackFlow, config: READ_OWN },
    (request, reply) =>
      sendStream(reply, async (signal) => trackFlow(engine, database, await visibleFlow(request), signal), {
        checkAccess: () => visibleFlow(request),
      }),
  );

  app.post<ById>("/v1/flows/:id/retry", { schema: FLOW_SCHEMAS.retryFlow, config: ADMIN }, async (request) =>
    flowView(await engine.retry(idOf(request))),
  );

  app.post<ById & { Querystring: { force?: boolean } }>(
    "/v1/flows/:id/kill",
    { schema: FLOW_SCHEMAS.killFlow, config: ADMIN },
    async (request) => flowView(await engine.kill(idOf(request), request.query)),
  );

  app.get(
    "/v1/registered-flows",
    { schema: FLOW_SCHEMAS.listRegisteredFlows, config: READ_OWN },
    async (request) => ({
      flows: registry
        .flows()
        .filter(({ name, rpc }) => rpc && (request.may("listRegisteredFlows") || request.mayStart(name)))
        .map(({ name, version, description, args }) => ({
          name,
          version,
          description,
          args: z.toJSONSchema(args, { io: "input", unrepresentable: "any" }),
        })),
    }),
  );

  app.get("/v1/node/drain", { schema: FLOW_SCHEMAS.drainStatus, config: { access: "read" } }, () =>
    engine.drainStatus(),
  );

  app.put<{ Body: { draining: boolean } }>(
    "/v1/node/drain",
    { schema: FLOW_SCHEMAS.setDraining, config: ADMIN },
    async ({ body }) => {
      await engine.setDraining(body.draining);
      return engine.drainStatus();
    },
  );
}

function idOf({ params }: FastifyRequest<ById>): string {
  return params.id.toLowerCase();
}

function starterOf({ username }: FastifyRequest): string {
  return `rpc:${username}`;
}

function denied({ username }: FastifyRequest, permission: string): IndentureError {
  return new IndentureError(
    "PERMISSION_DENIED",
    `The user ${quoted(username)} lacks the permission ${permission}.`,
  );
}
