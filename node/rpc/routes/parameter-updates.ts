import type { FastifyInstance } from "fastify";
import { parseHash } from "../../../runtime/crypto/hash.ts";
import { IndentureError } from "../../../runtime/errors.ts";
import type { Services } from "../../services.ts";
import { answers, BOOLEAN, HASH, listOf, nullable, record, strictRecord, TEXT, TIME } from "../schemas.ts";
import { PARAMETERS_JSON } from "./node.ts";

const UPDATE = record({
  parameters: PARAMETERS_JSON,
  changes: listOf(TEXT),
  description: TEXT,
  switchAt: TIME,
  accepted: BOOLEAN,
});

const READ = {
  operationId: "parametersUpdate",
  summary: "Reads the parameters that the zone has announced",
  response: answers("The update, if there is one", { json: record({ update: nullable(UPDATE) }) }),
};

const ACCEPT = {
  operationId: "acceptParametersUpdate",
  summary: "Agrees to switch to the announced parameters at their set time",
  body: strictRecord({ hash: HASH }, {}),
  response: answers("The update", { json: UPDATE }),
};

/** Lets an operator see and accept the zone's next parameters. */
export function parameterUpdateRoutes(app: FastifyInstance, { zone }: Services): void {
  app.get("/v1/network-parameters/update", { schema: READ, config: { access: "read" } }, async () => ({
    update: zone?.updates.describe() ?? null,
  }));

  app.post<{ Body: { hash: string } }>(
    "/v1/network-parameters/update/accept",
    { schema: ACCEPT, config: { access: "admin" } },
    async (request) => {
      const hash = parseHash(request.body.hash);
      request.auditSubject = hash;
      if (zone === null) throw new IndentureError("UPDATE_NOT_FOUND", "This node follows no zone.");
      const update = zone.updates.accept(hash);
      zone.pollSoon();
      return update;
    },
  );
}
