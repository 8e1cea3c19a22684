import type { FastifyInstance } from "fastify";
import type { AuditQuery } from "../../../sdk/client/security.ts";
import type { Services } from "../../services.ts";
import {
  answers,
  INTEGER,
  listOf,
  nullable,
  pageAnswers,
  paging,
  record,
  strictRecord,
  TEXT,
  TIME,
} from "../schemas.ts";
import { listAudit } from "../security/audit-query.ts";

const WHOAMI = {
  operationId: "whoami",
  summary: "Names the user who asks, with their permissions",
  response: answers("The user", { json: record({ username: TEXT, permissions: listOf(TEXT) }) }),
};

const FILTER = { type: "string", maxLength: 512 };
const ENTRY = record({
  id: INTEGER,
  time: TIME,
  username: nullable(TEXT),
  address: TEXT,
  method: TEXT,
  subject: nullable(TEXT),
  outcome: TEXT,
});

const LIST_AUDIT = {
  operationId: "listAudit",
  summary: "Reads the audit log, newest first",
  querystring: strictRecord(
    {},
    {
      username: FILTER,
      address: FILTER,
      method: FILTER,
      subject: FILTER,
      outcome: FILTER,
      from: TIME,
      until: TIME,
      ...paging(),
    },
  ),
  response: pageAnswers("entries", ENTRY),
};

/** Who is calling, and who has called. */
export function securityRoutes(app: FastifyInstance, { database, audit }: Services): void {
  app.get("/v1/whoami", { schema: WHOAMI, config: { access: "read", anyUser: true } }, async (request) => ({
    username: request.username,
    permissions: request.account?.permissions.names,
  }));

  app.get<{ Querystring: AuditQuery }>(
    "/v1/audit",
    { schema: LIST_AUDIT, config: { access: "admin" } },
    async (request) => {
      await audit.flush();
      return listAudit(database, request.query);
    },
  );
}
