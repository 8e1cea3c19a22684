import type { PublicKey } from "../../runtime/crypto/keys.ts";

/** A node's well-known identity. */
export interface Party {
  /** Its legal name in canonical form, such as `O=Alice, L=London, C=GB`. */
  readonly name: string;
  readonly key: PublicKey;
}

/** Who is on the network, as far as a node knows. */
export interface Directory {
  /** In the order of their names, the node's own included. */
  all(): Party[];
  /** By a legal name, or an unambiguous part of one. Throws `UNKNOWN_PARTY` or `AMBIGUOUS_PARTY`. */
  byName(text: string): Party;
  /** The owner of an identity key, of one of this node's keys, or of a confidential key that was proven to it. */
  byKey(key: PublicKey): Promise<Party | undefined>;
  /** Those whose node info advertises the service. */
  byService(service: string): Party[];
  /** Proof, for one counterparty, that a key of this node's is its own. */
  proveKey(key: PublicKey, to: Party): Promise<Uint8Array>;
  /** Checks a proof that was made for this node, and remembers the key's owner. Throws `KEY_PROOF_INVALID`. */
  learnKey(proof: Uint8Array, from: Party): Promise<PublicKey>;
}
