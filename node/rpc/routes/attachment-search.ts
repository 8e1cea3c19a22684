import type { FastifyInstance } from "fastify";
import { parseHash } from "../../../runtime/crypto/hash.ts";
import type { Services } from "../../services.ts";
import { attachmentInfo } from "../../storage/attachment-info.ts";
import { queryAttachments } from "../../storage/attachment-query.ts";
import { CHECKED_BY_SERVICE, CRITERIA, options, PAGE, SORT } from "../query-schemas.ts";
import {
  answers,
  BOOLEAN,
  HASH,
  ID_PARAMETER,
  INTEGER,
  KEY,
  listOf,
  nullable,
  record,
  TEXT,
  TIME,
} from "../schemas.ts";

const FOUND = {
  id: HASH,
  uploader: TEXT,
  filename: nullable(TEXT),
  uploadedAt: TIME,
  version: INTEGER,
  contracts: listOf(TEXT),
  signers: listOf(KEY),
  size: INTEGER,
  trusted: BOOLEAN,
};

const QUERY = {
  operationId: "queryAttachments",
  summary: "Finds attachments",
  body: options({ where: CRITERIA.where, sort: SORT, page: PAGE }),
  response: answers("A page of attachments", {
    json: record({ attachments: listOf(record(FOUND)), total: nullable(INTEGER), next: nullable(TEXT) }),
  }),
};

const INFO = {
  operationId: "attachmentInfo",
  summary: "Describes an attachment and lists its files",
  params: ID_PARAMETER,
  response: answers("The attachment", {
    json: record({
      ...FOUND,
      trustedContracts: listOf(TEXT),
      files: listOf(record({ path: TEXT, size: INTEGER })),
    }),
  }),
};

/** Finding and describing attachments. */
export function attachmentSearchRoutes(app: FastifyInstance, { database, trust }: Services): void {
  const config = { access: "read" } as const;

  app.post("/v1/attachments/query", { schema: QUERY, config, ...CHECKED_BY_SERVICE }, async ({ body = {} }) =>
    queryAttachments(database, body, await trust.policy()),
  );

  app.get<{ Params: { id: string } }>(
    "/v1/attachments/:id/info",
    { schema: INFO, config },
    async ({ params }) => attachmentInfo(database, parseHash(params.id), await trust.policy()),
  );
}
