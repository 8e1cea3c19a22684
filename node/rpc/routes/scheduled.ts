import type { FastifyInstance } from "fastify";
import type { Paging } from "../../../sdk/client/paging.ts";
import { listAppointments } from "../../apps/schedule-table.ts";
import type { Services } from "../../services.ts";
import { nullable, pageAnswers, paging, REF, record, strictRecord, TEXT, TIME } from "../schemas.ts";

const LIST = {
  operationId: "listScheduled",
  summary: "Lists the unconsumed states whose flows have yet to start, soonest first",
  querystring: strictRecord({}, paging()),
  response: pageAnswers("states", record({ ref: REF, flow: TEXT, dueAt: TIME, problem: nullable(TEXT) })),
};

/** The route that tells what the scheduler waits for. */
export function scheduledRoutes(app: FastifyInstance, { database }: Services): void {
  app.get<{ Querystring: Paging }>(
    "/v1/scheduled",
    { schema: LIST, config: { access: "read" } },
    ({ query }) => database.read((sql) => listAppointments(sql, query)),
  );
}
