import { Readable } from "node:stream";
import type { FastifyInstance } from "fastify";
import { parseHash } from "../../../runtime/crypto/hash.ts";
import { IndentureError } from "../../../runtime/errors.ts";
import { bundleChunks, bundleSize, planBundle } from "../../bundles/export.ts";
import { parseCertificate } from "../../identity/peer-certificate.ts";
import type { Services } from "../../services.ts";
import { answers, BINARY, ID_PARAMETER } from "../schemas.ts";

/** Each holds its list of entries in memory. */
const MAX_EXPORTS = { total: 6, perUser: 4 } as const;

const EXPORT = {
  operationId: "exportBundle",
  summary: "Exports a transaction with its history, attachments and parameters",
  params: ID_PARAMETER,
  response: answers("The audit bundle", { binary: true }),
};

/** Audit bundles. */
export function bundleRoutes(app: FastifyInstance, { database, rootCertificate }: Services): void {
  /** The user of each. */
  const running: string[] = [];

  app.get<{ Params: { id: string } }>(
    "/v1/transactions/:id/bundle",
    { schema: EXPORT, config: { access: "read" } },
    async (request, reply) => {
      const id = parseHash(request.params.id);
      const gone = new IndentureError("READER_GONE", "The reader has left.");
      if (request.raw.socket.destroyed) throw gone;
      const { username } = request;
      const { total, perUser } = MAX_EXPORTS;
      if (running.length >= total || running.filter((each) => each === username).length >= perUser)
        throw new IndentureError(
          "TOO_MANY_EXPORTS",
          `A node exports ${total} bundles at once, and ${perUser} to one user. Try again.`,
        );
      const ending = new AbortController();
      running.push(username);
      request.charges.keep(() => running.splice(running.indexOf(username), 1));
      reply.raw.once("close", () => ending.abort(gone));
      const plan = await planBundle(database, id, ending.signal);
      const root = parseCertificate(rootCertificate);
      const chunks = bundleChunks(database, root, id, plan);
      return reply
        .type(BINARY)
        .header("content-disposition", `attachment; filename="${id}.bundle"`)
        .header("content-length", bundleSize(root, id, plan))
        .send(Readable.from(chunks, { objectMode: false }));
    },
  );
}
