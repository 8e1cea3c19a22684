import type { FastifyInstance } from "fastify";
import { parseHash } from "../../../runtime/crypto/hash.ts";
import type { Services } from "../../services.ts";
import { listTransactions, transactionGraph } from "../../storage/transaction-history.ts";
import {
  answers,
  BOOLEAN,
  HASH,
  ID_PARAMETER,
  INTEGER,
  listOf,
  nullable,
  record,
  strictRecord,
  TEXT,
} from "../schemas.ts";

const SUMMARIES = listOf(record({ id: HASH, commands: listOf(TEXT), recordedAt: TEXT, trusted: BOOLEAN }));
const EDGE = record({
  from: HASH,
  to: HASH,
  index: INTEGER,
  kind: { type: "string", enum: ["input", "reference"] },
  contract: TEXT,
});

const LIST = {
  operationId: "listTransactions",
  summary: "Lists the recorded transactions, newest first",
  querystring: strictRecord(
    {},
    {
      after: { ...INTEGER, minimum: 0, maximum: Number.MAX_SAFE_INTEGER },
      limit: { ...INTEGER, minimum: 1, maximum: 200, default: 50 },
    },
  ),
  response: answers("A page", { json: record({ transactions: SUMMARIES, next: nullable(INTEGER) }) }),
};
const GRAPH = {
  operationId: "transactionGraph",
  summary: "Gives a transaction's ancestors, and the transactions that consume its outputs",
  params: ID_PARAMETER,
  querystring: strictRecord({}, { depth: { ...INTEGER, minimum: 0, maximum: 200, default: 10 } }),
  response: answers("The graph", {
    json: record({ nodes: SUMMARIES, edges: listOf(EDGE), truncated: BOOLEAN }),
  }),
};

/** Browsing the recorded transactions. */
export function transactionHistoryRoutes(app: FastifyInstance, { database }: Services): void {
  const config = { access: "read" } as const;

  app.get<{ Querystring: { after?: number; limit: number } }>(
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
