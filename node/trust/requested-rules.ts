/** Turns what an operator asks for into rules. */
import { parseHash } from "../../runtime/crypto/hash.ts";
import { parseKey } from "../../runtime/crypto/keys.ts";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import { isContractName } from "../../runtime/ledger/names.ts";
import type { CodeToTrust, SignerToTrust } from "../../sdk/client/methods/trust.ts";
import { noSuchAttachment } from "../storage/attachments.ts";
import type { Catalog } from "../storage/catalog.ts";
import type { TrustRule } from "./policy.ts";

/** A rule for the named contract, or for each that the attachment supplies. Throws `ATTACHMENT_NOT_FOUND` or `MISSING_CONTRACT`. */
export async function codeRules(
  catalog: Catalog,
  { attachment: text, contract: named }: CodeToTrust,
): Promise<Extract<TrustRule, { contract: string }>[]> {
  const attachment = parseHash(text);
  const { contracts } = (await catalog.code(attachment)) ?? noSuchAttachment(attachment);
  const chosen = contracts.filter((contract) => named === undefined || contract === named);
  if (chosen.length > 0) return chosen.map((contract) => ({ contract, attachment }));
  const lacking = named === undefined ? "any contract" : quoted(named);
  throw new IndentureError("MISSING_CONTRACT", `Attachment ${attachment} does not supply ${lacking}.`);
}

/** Throws `REQUEST_INVALID` or `KEY_INVALID`. */
export function signerRule({ namespace, key }: SignerToTrust): TrustRule {
  if (isContractName(namespace)) return { namespace, signer: parseKey(key) };
  throw new IndentureError(
    "REQUEST_INVALID",
    `${quoted(namespace)} is not a namespace such as "com.example".`,
  );
}
