import type { FastifyInstance } from "fastify";
import { IndentureError } from "../../../runtime/errors.ts";
import { parseStateRef } from "../../../runtime/ledger/state.ts";
import type { NotaryQuery } from "../../../sdk/client/methods/notary.ts";
import type { Notary } from "../../notary/notary.ts";
import type { Services } from "../../services.ts";
import { answers, HASH, INTEGER, listOf, nullable, record, strictRecord, TEXT } from "../schemas.ts";

const MAX_ITEMS = 1000;
const COMMIT = { transactionId: HASH, requestedBy: TEXT, time: { type: "string", format: "date-time" } };
const REFUSED = record({ ...COMMIT, transactionId: nullable(HASH), code: TEXT, message: TEXT });
const QUERY = strictRecord(
  {},
  {
    transactionId: HASH,
    requestedBy: { type: "string", pattern: "^[^\\p{Cc}\\p{Cs}]{1,1024}$" },
    before: { type: "integer", minimum: 1, maximum: Number.MAX_SAFE_INTEGER },
    limit: { type: "integer", minimum: 1, maximum: MAX_ITEMS },
  },
);

const SPENDS = {
  operationId: "findNotarySpends",
  summary: "Says which transaction spent each state, and who asked",
  body: strictRecord({ refs: { ...listOf(TEXT), maxItems: MAX_ITEMS } }, {}),
  response: answers("Those that are spent", {
    json: record({ spends: listOf(record({ ref: TEXT, ...COMMIT })) }),
  }),
};
const COMMITS = {
  operationId: "queryNotaryCommits",
  summary: "Lists what the notary has signed, newest first",
  body: QUERY,
  response: answers("A page", { json: record({ commits: listOf(record(COMMIT)), next: nullable(INTEGER) }) }),
};
const REFUSALS = {
  operationId: "queryNotaryRefusals",
  summary: "Lists what the notary has refused, newest first",
  body: QUERY,
  response: answers("A page", { json: record({ refusals: listOf(REFUSED), next: nullable(INTEGER) }) }),
};

export function notaryRoutes(app: FastifyInstance, services: Services): void {
  const config = { access: "admin" } as const;

  app.post<{ Body: { refs: string[] } }>(
    "/v1/notary/spends",
    { schema: SPENDS, config },
    async ({ body }) => ({
      spends: await notaryOf(services).provider.spendsOf(body.refs.map(parseStateRef)),
    }),
  );

  app.post<{ Body: NotaryQuery }>("/v1/notary/commits", { schema: COMMITS, config }, async ({ body }) =>
    notaryOf(services).provider.commits(body),
  );

  app.post<{ Body: NotaryQuery }>("/v1/notary/refusals", { schema: REFUSALS, config }, async ({ body }) =>
    notaryOf(services).refusals.page(body),
  );
}

function notaryOf({ notary }: Services): Notary {
  if (notary !== null) return notary;
  throw new IndentureError("NOT_A_NOTARY", "This node is no notary. Ask the notary's own node.");
}
