import type { FastifyInstance } from "fastify";
import { deleteDeadLetter, findDeadLetters } from "../../messaging/outbox/dead-letters.ts";
import { BEFORE_ALL } from "../../messaging/outbox/rows.ts";
import type { Services } from "../../services.ts";
import { answers, BOOLEAN, INTEGER, listOf, nullable, record, strictRecord, TEXT } from "../schemas.ts";

const ID = { type: "string", pattern: "^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$" };
const NAMED = record({ id: ID });
const REASON = { code: TEXT, message: TEXT };
const BACKLOG = record({
  peer: TEXT,
  waiting: INTEGER,
  deadLetters: INTEGER,
  sizeBytes: INTEGER,
  full: BOOLEAN,
  oldestAt: nullable(TEXT),
  lastError: nullable(record({ ...REASON, at: TEXT })),
});
const DEAD_LETTER = record({
  id: ID,
  peer: TEXT,
  flowId: TEXT,
  sizeBytes: INTEGER,
  ...REASON,
  refusedAt: TEXT,
});

const STATUS = {
  operationId: "outboxStatus",
  summary: "Tells what waits for each peer, and why",
  response: answers("The peers that have a backlog", { json: record({ peers: listOf(BACKLOG) }) }),
};
const LIST = {
  operationId: "listDeadLetters",
  summary: "Lists the messages that peers refused, oldest first",
  querystring: strictRecord(
    {},
    { after: ID, limit: { ...INTEGER, minimum: 1, maximum: 1000, default: 100 } },
  ),
  response: answers("A page", { json: record({ deadLetters: listOf(DEAD_LETTER) }) }),
};
const RETRY = {
  operationId: "retryDeadLetter",
  summary: "Sends a dead letter again",
  params: NAMED,
  response: answers("It waits again", { json: NAMED }),
};
const DISCARD = {
  operationId: "discardDeadLetter",
  summary: "Deletes a dead letter",
  params: NAMED,
  response: answers("It is gone", { json: NAMED }),
};

/** The messages that the node has yet to deliver. */
export function outboxRoutes(app: FastifyInstance, { database, outbox }: Services): void {
  const [read, admin] = [{ access: "read" }, { access: "admin" }] as const;

  app.get("/v1/outbox", { schema: STATUS, config: read }, async () => ({ peers: await outbox.status() }));

  app.get<{ Querystring: { after?: string; limit: number } }>(
    "/v1/dead-letters",
    { schema: LIST, config: read },
    async ({ query }) => ({
      deadLetters: await findDeadLetters(database, query.after ?? BEFORE_ALL, query.limit),
    }),
  );

  app.post<{ Params: { id: string } }>(
    "/v1/dead-letters/:id/retry",
    { schema: RETRY, config: admin },
    async ({ params }) => {
      await outbox.retry(params.id);
      return params;
    },
  );

  app.post<{ Params: { id: string } }>(
    "/v1/dead-letters/:id/discard",
    { schema: DISCARD, config: admin },
    async ({ params }) => {
      await deleteDeadLetter(database, params.id);
      return params;
    },
  );
}
