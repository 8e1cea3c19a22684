import { z } from "zod";
import { type PublicKey, parseKey } from "../../../runtime/crypto/keys.ts";
import { get } from "../call.ts";
import type { Transport } from "../transport.ts";

/** A node on the network map. */
export interface PartyInfo {
  /** Its legal name, in canonical form. */
  readonly name: string;
  readonly key: PublicKey;
  /** Where other nodes reach it, as `host:port`. Null for a node that stands alone. */
  readonly address: string | null;
  readonly services: readonly string[];
  readonly notary: { readonly key: PublicKey; readonly validating: boolean } | null;
}

/** A legal name or a part of one, a key, or a service that only one node advertises. */
export type PartyQuery = { readonly name: string } | { readonly key: string } | { readonly service: string };

/** The network map. */
export interface PartyMethods {
  /** In the order of their names, the node itself included. */
  listParties(): Promise<PartyInfo[]>;
  /** Null where the node knows of none. Throws `AMBIGUOUS_PARTY` where several match. */
  findParty(query: PartyQuery): Promise<PartyInfo | null>;
}

const KEY = z.string().transform(parseKey);
const PARTY = z.object({
  name: z.string(),
  key: KEY,
  address: z.string().nullable(),
  services: z.array(z.string()),
  notary: z.object({ key: KEY, validating: z.boolean() }).nullable(),
});
const ALL = z.object({ parties: z.array(PARTY) });
const FOUND = z.object({ party: PARTY.nullable() });

/** Binds the methods to a connection. */
export function partyMethods(transport: Transport): PartyMethods {
  return {
    listParties: async () => (await transport.json(get("v1/parties"), ALL)).parties,
    findParty: async (query) => (await transport.json(get("v1/parties/find", { ...query }), FOUND)).party,
  };
}
