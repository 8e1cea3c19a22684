import type { FastifyInstance } from "fastify";
import { IndentureError } from "../../../runtime/errors.ts";
import { parseStateRef } from "../../../runtime/ledger/state.ts";
import type { NotaryQuery } from "../../../sdk/client/methods/notary.ts";
import type { Notary } from "../../notary/notary.ts";
import type { Services } from "../../services.ts";
import {
  answers,
  HASH,
  listOf,
  nullable,
  pageAnswers,
  paging,
  REF,
  record,
  strictRecord,
  TEXT,
  TIME,
} from "../schemas.ts";

const MAX_REFS = 1000;
const COMMIT = { transactionId: HASH, requestedBy: TEXT, time: TIME };
const REFUSED = record({ ...COMMIT, transactionId: nullable(HASH), code: TEXT, message: TEXT });
const QUERY = strictRecord(
  {},
  {
    transactionId: HASH,
    requestedBy: { type: "string", pattern: "^[^\\p{Cc}\\p{Cs}]{1,1024}$" },
    ...paging(),
  },
);

const SPENDS = {
  operationId: "findNotarySpends",
  summary: "Says which transaction spent each state, and who asked",
  body: strictRecord({ refs: { ...listOf(REF), maxItems: MAX_REFS } }, {}),
  response: answers("Those that are spent", {
    json: record({ spends: listOf(record({ ref: REF, ...COMMIT })) }),
  }),
};
const COMMITS = {
  operationId: "listNotaryCommits",
  summary: "Lists what the notary has signed, newest first",
  querystring: QUERY,
  response: pageAnswers("commits", record(COMMIT)),
};
const REFUSALS = {
  operationId: "listNotaryRefusals",
  summary: "Lists what the notary has refused, newest first",
  querystring: QUERY,
  response: pageAnswers("refusals", REFUSED),
};

/** A notary's spend audit. */
export function notaryRoutes(app: FastifyInstance, services: Services): void {
  const config = { access: "admin" } as const;

  app.post<{ Body: { refs: string[] } }>(
    "/v1/notary/spends/find",
    { schema: SPENDS, config },
    async ({ body }) => ({
      spends: await notaryOf(services).provider.spendsOf(body.refs.map(parseStateRef)),
    }),
  );

  app.get<{ Querystring: NotaryQuery }>(
    "/v1/notary/commits",
    { schema: COMMITS, config },
    async ({ query }) => notaryOf(services).provider.commits(query),
  );

  app.get<{ Querystring: NotaryQuery }>(
    "/v1/notary/refusals",
    { schema: REFUSALS, config },
    async ({ query }) => notaryOf(services).refusals.page(query),
  );
}

function notaryOf({ notary }: Services): Notary {
  if (notary !== null) return notary;
  throw new IndentureError("NOT_A_NOTARY", "This node is no notary. Ask the notary's own node.");
}
