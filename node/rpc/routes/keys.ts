import type { FastifyInstance } from "fastify";
import type { KeyQuery } from "../../../sdk/client/coins-and-keys.ts";
import type { Services } from "../../services.ts";
import {
  answers,
  KEY,
  LABEL,
  nullable,
  pageAnswers,
  paging,
  record,
  strictRecord,
  TEXT,
} from "../schemas.ts";

const NODE_KEY = record({ key: KEY, externalId: nullable(TEXT) });

const FRESH = {
  operationId: "freshKey",
  summary: "Makes a key that the node can sign with",
  body: strictRecord({}, { externalId: LABEL, requestId: LABEL }),
  response: answers("The public key", { json: NODE_KEY }),
};

const LIST = {
  operationId: "listKeys",
  summary: "Lists the node's fresh keys, with their external ids",
  querystring: strictRecord({}, { key: KEY, externalId: LABEL, ...paging() }),
  response: pageAnswers("keys", NODE_KEY),
};

/** Fresh keys. */
export function keyRoutes(app: FastifyInstance, { keys }: Services): void {
  app.post<{ Body: { externalId?: string; requestId?: string } }>(
    "/v1/keys",
    { schema: FRESH, config: { access: "write" } },
    async ({ body: { externalId, requestId }, username }) => ({
      key: await keys.fresh(externalId, { requestId: requestId && `rpc:${username}:${requestId}` }),
      externalId: externalId ?? null,
    }),
  );

  app.get<{ Querystring: KeyQuery }>("/v1/keys", { schema: LIST, config: { access: "read" } }, ({ query }) =>
    keys.list(query),
  );
}
