import type { FastifyInstance } from "fastify";
import type { Criteria } from "../../../sdk/client/criteria.ts";
import type { FeedStart } from "../../../sdk/client/feed-events.ts";
import type { Services } from "../../services.ts";
import { CHECKED_BY_SERVICE, CRITERIA, options, VAULT_STATE } from "../query-schemas.ts";
import { BLOB, BOOLEAN, feedAnswers, HASH, listOf, record, TEXT, TIME } from "../schemas.ts";
import { sendStream } from "../streams.ts";

const START = {
  cursor: { ...TEXT, description: "Of the last event that was dealt with. The feed goes on after it" },
  snapshot: { ...BOOLEAN, description: "False starts at the present" },
};
const TRANSACTION = record({ id: HASH, recordedAt: TIME, blob: BLOB });
const { locked, lockIds, ...FILTERS } = CRITERIA;

function changesOf(item: object, change: Readonly<Record<string, object>>): object {
  return feedAnswers("One event on each line, without end", {
    snapshot: { cursor: TEXT, items: listOf(item) },
    live: { cursor: TEXT },
    update: { cursor: TEXT, ...change },
    heartbeat: { cursor: TEXT },
  });
}

const VAULT = {
  operationId: "trackVault",
  summary: "Streams the states that match, then changes to them",
  body: options({ ...FILTERS, ...START }),
  response: changesOf(VAULT_STATE, {
    transactionId: HASH,
    produced: listOf(VAULT_STATE),
    consumed: listOf(VAULT_STATE),
  }),
};

const TRANSACTIONS = {
  operationId: "trackTransactions",
  summary: "Streams the recorded transactions, then each new one",
  body: options(START),
  response: changesOf(TRANSACTION, { transaction: TRANSACTION }),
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
