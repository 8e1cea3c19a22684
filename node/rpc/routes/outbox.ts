import type { FastifyInstance } from "fastify";
import type { Paging } from "../../../sdk/client/paging.ts";
import { deleteDeadLetter, findDeadLetters } from "../../messaging/outbox/dead-letters.ts";
import type { Services } from "../../services.ts";
import { UUID_FORM } from "../../uuid-form.ts";
import {
  answers,
  BOOLEAN,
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

const ID = { type: "string", pattern: `^${UUID_FORM.replaceAll("a-f", "a-fA-F")}$` };
const NAMED = record({ id: ID });
const REASON = { code: TEXT, message: TEXT };
const BACKLOG = record({
  peer: TEXT,
  waiting: INTEGER,
  deadLetters: INTEGER,
  sizeBytes: INTEGER,
  full: BOOLEAN,
  oldestAt: nullable(TIME),
  lastError: nullable(record({ ...REASON, at: TIME })),
});
const DEAD_LETTER = record({
  id: ID,
  peer: TEXT,
  flowId: TEXT,
  sizeBytes: INTEGER,
  ...REASON,
  refusedAt: TIME,
});

const STATUS = {
  operationId: "outboxStatus",
  summary: "Tells what waits for each peer, and why",
  response: answers("The peers that have a backlog", { json: record({ peers: listOf(BACKLOG) }) }),
};
const LIST = {
  operationId: "listDeadLetters",
  summary: "Lists the messages that peers refused, oldest first",
  querystring: strictRecord({}, paging()),
  response: pageAnswers("deadLetters", DEAD_LETTER),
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

  app.get<{ Querystring: Paging }>("/v1/dead-letters", { schema: LIST, config: read }, ({ query }) =>
    findDeadLetters(database, query),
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
