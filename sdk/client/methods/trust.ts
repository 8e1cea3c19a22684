import { z } from "zod";
import { type Hash, parseHash } from "../../../runtime/crypto/hash.ts";
import { type PublicKey, parseKey } from "../../../runtime/crypto/keys.ts";
import { get, repeatablePost } from "../call.ts";
import type { Transport } from "../transport.ts";

/** An attachment that the node holds. */
export interface CodeToTrust {
  readonly attachment: string;
  /** By default, each contract that it supplies. */
  readonly contract?: string;
}

/** Whatever a key signs, for the contracts in a namespace such as `com.example`. */
export interface SignerToTrust {
  readonly namespace: string;
  readonly key: string;
}

interface Grant {
  /** `rpc:` and a login's name, or `node.yaml`. */
  readonly trustedBy: string;
  readonly trustedAt: string;
}

/** The operator's rules. Those of the network parameters are not among them. */
export interface TrustRules {
  readonly code: readonly (Grant & { readonly contract: string; readonly attachment: Hash })[];
  readonly signers: readonly (Grant & { readonly namespace: string; readonly key: PublicKey })[];
}

/** Whether a recorded transaction is trusted. */
export interface TransactionTrust {
  readonly trusted: boolean;
  /** Null where it is trusted. */
  readonly untrustedReason: string | null;
}

/** Deciding whose code the node trusts. New trust mends recorded transactions before the call returns. */
export interface TrustMethods {
  /** Throws `ATTACHMENT_NOT_FOUND`, or `MISSING_CONTRACT` where it supplies no such contract. */
  trustCode(code: CodeToTrust): Promise<{ readonly contracts: readonly string[] }>;
  /** Throws `KEY_INVALID`. */
  trustSigner(signer: SignerToTrust): Promise<SignerToTrust>;
  /** Removes rules that `trustCode` or an upload made. What was trusted stays so. */
  distrustCode(code: CodeToTrust): Promise<{ readonly removed: number }>;
  /** Removes a signer's rule. What was trusted stays so. */
  distrustSigner(signer: SignerToTrust): Promise<{ readonly removed: number }>;
  listTrust(): Promise<TrustRules>;
  /** Throws `TRANSACTION_NOT_FOUND`. */
  transactionTrust(id: string): Promise<TransactionTrust>;
}

const SIGNER = z.object({ namespace: z.string(), key: z.string().transform(parseKey) });
const GRANT = { trustedBy: z.string(), trustedAt: z.string() };
const RULES = z.object({
  code: z.array(z.object({ contract: z.string(), attachment: z.string().transform(parseHash), ...GRANT })),
  signers: z.array(SIGNER.extend(GRANT)),
});
const CONTRACTS = z.object({ contracts: z.array(z.string()) });
const REMOVED = z.object({ removed: z.int() });
const STANDING = z.object({ trusted: z.boolean(), untrustedReason: z.string().nullable() });

/** Binds the methods to a connection. */
export function trustMethods(transport: Transport): TrustMethods {
  return {
    trustCode: (code) => transport.json(repeatablePost("v1/trust/code", code), CONTRACTS),
    trustSigner: (signer) => transport.json(repeatablePost("v1/trust/signers", signer), SIGNER),
    distrustCode: (code) => transport.json(repeatablePost("v1/trust/code/remove", code), REMOVED),
    distrustSigner: (signer) => transport.json(repeatablePost("v1/trust/signers/remove", signer), REMOVED),
    listTrust: () => transport.json(get("v1/trust"), RULES),
    transactionTrust: async (id) => transport.json(get(`v1/transactions/${parseHash(id)}/trust`), STANDING),
  };
}
