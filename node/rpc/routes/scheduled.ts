import type { FastifyInstance } from "fastify";
import { listAppointments } from "../../apps/schedule-table.ts";
import type { Services } from "../../services.ts";
import { answers, INTEGER, listOf, nullable, record, TEXT } from "../schemas.ts";

const LIST = {
  operationId: "listScheduled",
  summary: "Lists the unconsumed states whose flows have yet to start",
  querystring: {
    type: "object",
    additionalProperties: false,
    properties: {
      limit: { ...INTEGER, minimum: 1, maximum: 1000, default: 200 },
      offset: { ...INTEGER, minimum: 0, maximum: 2 ** 31 - 1, default: 0 },
    },
  },
  response: answers("The states, soonest first", {
    json: listOf(record({ ref: TEXT, flow: TEXT, dueAt: TEXT, problem: nullable(TEXT) })),
  }),
};

/** The route that tells what the scheduler waits for. */
export function scheduledRoutes(app: FastifyInstance, { database }: Services): void {
  app.get<{ Querystring: { limit: number; offset: number } }>(
    "/v1/scheduled",
    { schema: LIST, config: { access: "read" } },
    ({ query }) => database.read((sql) => listAppointments(sql, query.limit, query.offset)),
  );
}
