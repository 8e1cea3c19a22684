import type { FastifyInstance } from "fastify";
import type { AuditQuery } from "../../../sdk/client/security.ts";
import type { Services } from "../../services.ts";
import { answers, INTEGER, listOf, nullable, record, TEXT } from "../schemas.ts";
import { queryAudit } from "../security/audit-query.ts";

const WHOAMI = {
  operationId: "whoami",
  summary: "Names the user who asks, with their permissions",
  response: answers("The user", { json: record({ username: TEXT, permissions: listOf(TEXT) }) }),
};

const FILTER = { type: "string", maxLength: 512 };
const TIME = { type: "string", format: "date-time" };
const ENTRY = record({
  id: INTEGER,
  time: TIME,
  user: nullable(TEXT),
  address: TEXT,
  method: TEXT,
  subject: nullable(TEXT),
  outcome: TEXT,
});

const QUERY_AUDIT = {
  operationId: "queryAudit",
  summary: "Reads the audit log, newest first",
  body: {
    type: "object",
    properties: {
      user: FILTER,
      address: FILTER,
      method: FILTER,
      subject: FILTER,
      outcome: FILTER,
      from: TIME,
      until: TIME,
      before: { type: "integer", minimum: 1, maximum: Number.MAX_SAFE_INTEGER },
      limit: { type: "integer", minimum: 1, maximum: 1000 },
    },
    additionalProperties: false,
  },
  response: answers("A page", { json: record({ entries: listOf(ENTRY), next: nullable(INTEGER) }) }),
};

export function securityRoutes(app: FastifyInstance, { database, audit }: Services): void {
  app.get("/v1/whoami", { schema: WHOAMI, config: { access: "read", anyUser: true } }, async (request) => ({
    username: request.username,
    permissions: request.account?.permissions.names,
  }));

  app.post<{ Body: AuditQuery }>(
    "/v1/audit/query",
    { schema: QUERY_AUDIT, config: { access: "admin" } },
    async (request) => {
      await audit.flush();
      return queryAudit(database, request.body);
    },
  );
}
