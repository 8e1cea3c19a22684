import type { FastifyInstance } from "fastify";
import { parseHash } from "../../../runtime/crypto/hash.ts";
import { decodeTransaction } from "../../../runtime/ledger/transaction.ts";
import type { NodeVerdict } from "../../../sdk/client/answers.ts";
import { userOrigin } from "../../origin.ts";
import type { Services } from "../../services.ts";
import { requireTransaction } from "../../storage/transactions.ts";
import { bytesOf, sendBlobOrJson } from "../bodies.ts";
import {
  answers,
  BINARY_BODY,
  choice,
  HASH,
  ID_PARAMETER,
  INTEGER,
  nullable,
  record,
  TEXT,
} from "../schemas.ts";
import { TRANSACTION_JSON, transactionToJson } from "../transaction-json.ts";

const VERDICT = record({
  id: nullable(HASH),
  verdict: choice("valid", "invalid", "undecided"),
  code: nullable(TEXT),
  message: nullable(TEXT),
  gas: INTEGER,
});

const SUBMISSION = { body: BINARY_BODY, response: answers("The verdict, whatever it is", { json: VERDICT }) };
const VERIFY = {
  operationId: "verifyTransaction",
  summary: "Verifies a transaction, and records nothing",
  ...SUBMISSION,
};
const RECORD = {
  operationId: "recordTransaction",
  summary: "Verifies, notarises and records a transaction",
  ...SUBMISSION,
};

const GET = {
  operationId: "getTransaction",
  summary: "Reads a recorded transaction",
  params: ID_PARAMETER,
  response: answers("The transaction", { json: TRANSACTION_JSON, binary: true }),
};

const VERIFY_AGAIN = {
  operationId: "transactionVerdict",
  summary: "Verifies a recorded transaction again",
  params: ID_PARAMETER,
  response: SUBMISSION.response,
};

export function transactionRoutes(
  app: FastifyInstance,
  { database, decoding, ledger, network, trust, verifier }: Services,
): void {
  const bodyLimit = Math.max(network.parameters.maxMessageSize, network.parameters.maxTransactionSize);

  app.post(
    "/v1/transactions/verify",
    { schema: VERIFY, bodyLimit, config: { access: "read" } },
    async (request) => verdictToJson(await ledger.verify(bytesOf(request), userOrigin(request.username))),
  );

  app.post("/v1/transactions", { schema: RECORD, bodyLimit, config: { access: "write" } }, async (request) =>
    verdictToJson(await ledger.record(bytesOf(request), `rpc:${request.username}`)),
  );

  app.get<{ Params: { id: string } }>(
    "/v1/transactions/:id/verdict",
    { schema: VERIFY_AGAIN, config: { access: "read" } },
    async ({ params, username }) => {
      const { blob } = await requireTransaction(database, parseHash(params.id));
      return verdictToJson(await verifier.verify(blob, { origin: userOrigin(username) }));
    },
  );

  app.get<{ Params: { id: string } }>(
    "/v1/transactions/:id",
    { schema: GET, config: { access: "read" } },
    async (request, reply) => {
      const id = parseHash(request.params.id);
      const found = await requireTransaction(database, id);
      const origin = userOrigin(request.username);
      return decoding.stored(origin, found.blob, async () => {
        const standing = await decoding.timed(origin, () => trust.standingOf(found));
        return decoding.timed(origin, () =>
          sendBlobOrJson(reply, found.blob, () => ({
            ...transactionToJson(decodeTransaction(found.blob), found.recordedAt),
            ...standing,
          })),
        );
      });
    },
  );
}

function verdictToJson(verdict: NodeVerdict): object {
  return { code: null, message: null, ...verdict };
}
