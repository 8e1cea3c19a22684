import { Readable } from "node:stream";
import type { FastifyInstance } from "fastify";
import { parseHash } from "../../../runtime/crypto/hash.ts";
import { ATTACHMENT_LIMITS } from "../../../runtime/profile/limits.ts";
import type { UploadOptions } from "../../../sdk/client/methods/attachments.ts";
import { userOrigin } from "../../origin.ts";
import type { Services } from "../../services.ts";
import { removeAttachment } from "../../storage/attachment-retention.ts";
import { attachmentChunks, attachmentSize, noSuchAttachment } from "../../storage/attachments.ts";
import { bytesOf } from "../bodies.ts";
import { answers, BINARY, BINARY_BODY, BOOLEAN, HASH, ID_PARAMETER, record } from "../schemas.ts";

/** PostgreSQL's text cannot hold NUL. */
const LABEL = { type: "string", maxLength: 255, pattern: "^[^\\u0000]*$" };

const UPLOAD = {
  operationId: "uploadAttachment",
  summary: "Checks a zip and stores it",
  querystring: {
    type: "object",
    properties: {
      filename: LABEL,
      uploader: LABEL,
      trust: { ...BOOLEAN, description: "False stores code without trusting it" },
    },
    additionalProperties: false,
  },
  body: BINARY_BODY,
  response: answers("The attachment's id", { json: record({ id: HASH, existed: BOOLEAN }) }),
};

const OPEN = {
  operationId: "openAttachment",
  summary: "Downloads an attachment",
  params: ID_PARAMETER,
  response: answers("The bytes that were uploaded", { binary: true }),
};

const REMOVE = {
  operationId: "removeAttachment",
  summary: "Removes an attachment that nothing uses",
  params: ID_PARAMETER,
  response: answers("Its id", { json: record({ id: HASH }) }),
};

export function attachmentRoutes(
  app: FastifyInstance,
  { database, uploads, catalog, trust }: Services,
): void {
  app.post<{ Querystring: UploadOptions }>(
    "/v1/attachments",
    {
      schema: UPLOAD,
      bodyLimit: ATTACHMENT_LIMITS.zippedBytes,
      config: { access: "write", tooLargeCode: "ATTACHMENT_TOO_LARGE" },
    },
    async (request) => {
      const { filename, uploader } = request.query;
      const labels = { filename: filename || null, uploader: uploader || request.username };
      const uploaded = await uploads.accept(bytesOf(request), labels, userOrigin(request.username));
      const { id: attachment } = uploaded;
      const contracts = (await catalog.code(attachment))?.contracts ?? [];
      if (request.query.trust !== false && request.may("trustCode"))
        await trust.add(
          contracts.map((contract) => ({ contract, attachment })),
          `rpc:${request.username}`,
        );
      return uploaded;
    },
  );

  app.get<{ Params: { id: string } }>(
    "/v1/attachments/:id",
    { schema: OPEN, config: { access: "read" } },
    async (request, reply) => {
      const id = parseHash(request.params.id);
      const sizeBytes = (await attachmentSize(database, id)) ?? noSuchAttachment(id);
      return reply
        .type(BINARY)
        .header("content-disposition", `attachment; filename="${id}.zip"`)
        .header("content-length", sizeBytes)
        .send(Readable.from(attachmentChunks(database, id, sizeBytes), { objectMode: false }));
    },
  );

  app.post<{ Params: { id: string } }>(
    "/v1/attachments/:id/remove",
    { schema: REMOVE, config: { access: "admin" } },
    async ({ params }) => {
      const id = parseHash(params.id);
      await removeAttachment(database, id);
      catalog.forget(id);
      return { id };
    },
  );
}
