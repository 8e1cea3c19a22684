import type { FastifyInstance } from "fastify";
import type { Criteria } from "../../../sdk/client/criteria.ts";
import type { FeedStart } from "../../../sdk/client/feed-events.ts";
import type { Services } from "../../services.ts";
import { CHECKED_BY_SERVICE, CRITERIA, options, VAULT_STATE } from "../query-schemas.ts";
import { answers, BOOLEAN, HASH, INTEGER, listOf, record, TEXT } from "../schemas.ts";
import { sendStream } from "../streams.ts";

const START = {
  cursor: { ...TEXT, description: "Of the last event that was dealt with. The feed goes on after it" },
  snapshot: { ...BOOLEAN, description: "False starts at the present" },
};
const TRANSACTION = record({ id: HASH, recordedAt: TEXT, blob: { ...TEXT, description: "In base64" } });
const { locked, lockIds, ...FILTERS } = CRITERIA;

function feedAnswers(item: object, change: Readonly<Record<string, object>>): object {
  const line = (type: string, parts: Readonly<Record<string, object>>): object =>
    record({ type: { ...TEXT, enum: [type] }, ...parts });
  const oneOf = [
    line("snapshot", { cursor: TEXT, items: listOf(item) }),
    line("live", { cursor: TEXT }),
    line("update", { cursor: TEXT, ...change }),
    line("heartbeat", { cursor: TEXT }),
    line("error", { status: INTEGER, code: TEXT, detail: TEXT }),
  ];
  return answers("One event on each line, without end", { lines: { oneOf } });
}

const VAULT = {
  operationId: "trackVault",
  summary: "Streams the states that match, then changes to them",
  body: options({ ...FILTERS, ...START }),
  response: feedAnswers(VAULT_STATE, {
    transactionId: HASH,
    produced: listOf(VAULT_STATE),
    consumed: listOf(VAULT_STATE),
  }),
};

const TRANSACTIONS = {
  operationId: "trackTransactions",
  summary: "Streams the recorded transactions, then each new one",
  body: options(START),
  response: feedAnswers(TRANSACTION, { transaction: TRANSACTION }),
};

/** The feeds of vault updates and of transactions. */
export function feedRoutes(app: FastifyInstance, { feeds }: Services): void {
  app.post<{ Body: (Criteria & FeedStart) | undefined }>(
    "/v1/vault/feed",
    { schema: VAULT, config: { access: "read" }, ...CHECKED_BY_SERVICE },
    ({ body = {} }, reply) => sendStream(reply, (signal) => feeds.trackVault(body, signal)),
  );

  app.post<{ Body: FeedStart | undefined }>(
    "/v1/transactions/feed",
    { schema: TRANSACTIONS, config: { access: "read" }, ...CHECKED_BY_SERVICE },
    ({ body = {} }, reply) => sendStream(reply, (signal) => feeds.trackTransactions(body, signal)),
  );
}
