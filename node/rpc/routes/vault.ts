import type { FastifyInstance } from "fastify";
import { MIB } from "../../../runtime/profile/limits.ts";
import type { AggregateQuery, VaultQuery } from "../../../sdk/client/criteria.ts";
import type { Services } from "../../services.ts";
import { CHECKED_BY_SERVICE, CRITERIA, FIELD, options, PAGE, SORT, VAULT_STATE } from "../query-schemas.ts";
import { answers, INTEGER, listOf, mapOf, nullable, record, TEXT } from "../schemas.ts";

/** A larger page is found twice: once to weigh it, and again when there is room for it. */
const SMALL_PAGE_BYTES = 2 * MIB;

const QUERY = {
  operationId: "queryVault",
  summary: "Finds states in the vault",
  body: options({ ...CRITERIA, sort: SORT, page: PAGE }),
  response: answers("A page of states", {
    json: record({ states: listOf(VAULT_STATE), total: nullable(INTEGER), next: nullable(TEXT) }),
  }),
};

const FUNCTION = options({ count: FIELD, sum: FIELD, avg: FIELD, min: FIELD, max: FIELD });
const SCALAR = {
  description: "Text, a number, a boolean or null. Fractions and integers beyond 2^53 are strings",
};

const AGGREGATE = {
  operationId: "aggregateVault",
  summary: "Counts, sums and averages states in the vault, by group",
  body: {
    ...options({
      ...CRITERIA,
      aggregates: mapOf(FUNCTION),
      groupBy: listOf(FIELD),
      sort: SORT,
      limit: INTEGER,
    }),
    required: ["aggregates"],
  },
  response: answers("The groups", {
    json: record({ groups: listOf(record({ key: listOf(SCALAR), values: mapOf(SCALAR) })) }),
  }),
};

/** Queries and aggregates. */
export function vaultRoutes(app: FastifyInstance, { vault }: Services): void {
  app.post<{ Body: VaultQuery | undefined }>(
    "/v1/vault/query",
    { schema: QUERY, config: { access: "read" }, ...CHECKED_BY_SERVICE },
    async (request) => {
      const { body = {} } = request;
      const page = await vault.queryWithin(body, SMALL_PAGE_BYTES);
      if ("states" in page) return page;
      // JSON spells bytes in hexadecimal.
      await request.reservePage(2 * page.sizeBytes);
      return vault.query(body);
    },
  );

  app.post<{ Body: AggregateQuery }>(
    "/v1/vault/aggregate",
    { schema: AGGREGATE, config: { access: "read" }, ...CHECKED_BY_SERVICE },
    ({ body }) => vault.aggregate(body),
  );
}
