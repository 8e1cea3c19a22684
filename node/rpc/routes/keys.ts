import type { FastifyInstance } from "fastify";
import { parseKey } from "../../../runtime/crypto/keys.ts";
import type { KeyQuery } from "../../../sdk/client/coins-and-keys.ts";
import type { Services } from "../../services.ts";
import { answers, KEY, LABEL, listOf, nullable, record, strictRecord, TEXT } from "../schemas.ts";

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
  querystring: strictRecord(
    {},
    { key: KEY, externalId: LABEL, after: KEY, limit: { type: "integer", minimum: 1, maximum: 1000 } },
  ),
  response: answers("A page of keys", { json: record({ keys: listOf(NODE_KEY) }) }),
};

const DEFAULT_PAGE = 200;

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

  app.get<{ Querystring: KeyQuery }>(
    "/v1/keys",
    { schema: LIST, config: { access: "read" } },
    async ({ query: { key, externalId, after, limit = DEFAULT_PAGE } }) => {
      const from = after === undefined ? "" : parseKey(after);
      if (key === undefined) return { keys: await keys.list({ externalId, after: from, limit }) };
      const found = await keys.find([parseKey(key)]);
      return {
        keys: found.filter((each) => each.key > from && (externalId ?? each.externalId) === each.externalId),
      };
    },
  );
}
