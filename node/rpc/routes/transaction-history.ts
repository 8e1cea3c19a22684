import type { FastifyInstance } from "fastify";
import { parseHash } from "../../../runtime/crypto/hash.ts";
import type { Services } from "../../services.ts";
import { listTransactions, transactionGraph } from "../../storage/transaction-history.ts";
import {
  answers,
  BOOLEAN,
  choice,
  HASH,
  ID_PARAMETER,
  INTEGER,
  listOf,
  pageAnswers,
  paging,
  record,
  strictRecord,
  TEXT,
  TIME,
} from "../schemas.ts";

const SUMMARY = record({ id: HASH, commands: listOf(TEXT), recordedAt: TIME, trusted: BOOLEAN });
const EDGE = record({
  from: HASH,
  to: HASH,
  index: INTEGER,
  kind: choice("input", "reference"),
  contract: TEXT,
});

const LIST = {
  operationId: "listTransactions",
  summary: "Lists the recorded transactions, newest first",
  querystring: strictRecord({}, paging(200)),
  response: pageAnswers("transactions", SUMMARY),
};
const GRAPH = {
  operationId: "transactionGraph",
  summary: "Gives a transaction's ancestors, and the transactions that consume its outputs",
  params: ID_PARAMETER,
  querystring: strictRecord({}, { depth: { ...INTEGER, minimum: 0, maximum: 200, default: 10 } }),
  response: answers("The graph", {
    json: record({ nodes: listOf(SUMMARY), edges: listOf(EDGE), truncated: BOOLEAN }),
  }),
};

/** Browsing the recorded transactions. */
export function transactionHistoryRoutes(app: FastifyInstance, { database }: Services): void {
  const config = { access: "read" } as const;

  app.get<{ Querystring: { after?: string; limit: number } }>(
    "/v1/transactions",
    { schema: LIST, config },
    ({ query }) => database.read((sql) => listTransactions(sql, query.limit, query.after)),
  );

  app.get<{ Params: { id: string }; Querystring: { depth: number } }>(
    "/v1/transactions/:id/graph",
    { schema: GRAPH, config },
    async ({ params, query }) => {
      const id = parseHash(params.id);
      return database.read((sql) => transactionGraph(sql, id, query.depth));
    },
  );
}
