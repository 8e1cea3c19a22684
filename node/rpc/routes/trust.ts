import type { FastifyInstance } from "fastify";
import { parseHash } from "../../../runtime/crypto/hash.ts";
import type { CodeToTrust, SignerToTrust } from "../../../sdk/client/methods/trust.ts";
import type { Services } from "../../services.ts";
import { requireTransaction } from "../../storage/transactions.ts";
import { codeRules, signerRule } from "../../trust/requested-rules.ts";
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
  strictRecord,
  TEXT,
  TIME,
} from "../schemas.ts";

const CODE = strictRecord(
  { attachment: HASH },
  { contract: { ...TEXT, description: "By default, each that it supplies" } },
);
const RULE = { namespace: TEXT, key: KEY };
const SIGNER = strictRecord(RULE, {});
const GRANT = { trustedBy: TEXT, trustedAt: TIME };
const REMOVED = answers("How many rules were removed", { json: record({ removed: INTEGER }) });

const TRUST_CODE = {
  operationId: "trustCode",
  summary: "Trusts a stored attachment as the code of its contracts",
  body: CODE,
  response: answers("The contracts", { json: record({ contracts: listOf(TEXT) }) }),
};
const TRUST_SIGNER = {
  operationId: "trustSigner",
  summary: "Trusts the code that a key signs within a namespace",
  body: SIGNER,
  response: answers("The rule", { json: record(RULE) }),
};
const DISTRUST_CODE = {
  operationId: "distrustCode",
  summary: "Ends trust in an attachment, for later transactions",
  body: CODE,
  response: REMOVED,
};
const DISTRUST_SIGNER = {
  operationId: "distrustSigner",
  summary: "Ends trust in a signer, for later transactions",
  body: SIGNER,
  response: REMOVED,
};
const LIST = {
  operationId: "listTrust",
  summary: "Lists the operator's trust rules",
  response: answers("The rules", {
    json: record({
      code: listOf(record({ contract: TEXT, attachment: HASH, ...GRANT })),
      signers: listOf(record({ ...RULE, ...GRANT })),
    }),
  }),
};
const STANDING = {
  operationId: "transactionTrust",
  summary: "Tells whether a recorded transaction is trusted",
  params: ID_PARAMETER,
  response: answers("Its trust", { json: record({ trusted: BOOLEAN, untrustedReason: nullable(TEXT) }) }),
};

/** The operator's trust rules, and what follows from them for a transaction. */
export function trustRoutes(app: FastifyInstance, { catalog, database, trust }: Services): void {
  const config = { access: "admin" } as const;

  app.post<{ Body: CodeToTrust }>(
    "/v1/trust/code",
    { schema: TRUST_CODE, config },
    async ({ body, username }) => {
      const rules = await codeRules(catalog, body);
      await trust.add(rules, `rpc:${username}`);
      return { contracts: rules.map(({ contract }) => contract) };
    },
  );

  app.post<{ Body: SignerToTrust }>(
    "/v1/trust/signers",
    { schema: TRUST_SIGNER, config },
    async ({ body, username }) => {
      await trust.add([signerRule(body)], `rpc:${username}`);
      return body;
    },
  );

  app.post<{ Body: CodeToTrust }>(
    "/v1/trust/code/remove",
    { schema: DISTRUST_CODE, config },
    async ({ body }) => ({
      removed: await trust.remove(await codeRules(catalog, body)),
    }),
  );

  app.post<{ Body: SignerToTrust }>(
    "/v1/trust/signers/remove",
    { schema: DISTRUST_SIGNER, config },
    async ({ body }) => ({
      removed: await trust.remove([signerRule(body)]),
    }),
  );

  app.get("/v1/trust", { schema: LIST, config: { access: "read" } }, async () => {
    const rules = (await trust.rules()).map((rule) => ({ ...rule, trustedAt: rule.trustedAt.toISOString() }));
    return {
      code: rules.filter((rule) => "contract" in rule),
      signers: rules.flatMap((rule) => ("signer" in rule ? [{ ...rule, key: rule.signer }] : [])),
    };
  });

  app.get<{ Params: { id: string } }>(
    "/v1/transactions/:id/trust",
    { schema: STANDING, config: { access: "read" } },
    async ({ params }) => trust.standingOf(await requireTransaction(database, parseHash(params.id))),
  );
}
