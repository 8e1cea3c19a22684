import { randomUUID } from "node:crypto";
import { z } from "zod";
import { type PublicKey, parseKey } from "../../../runtime/crypto/keys.ts";
import { get, repeatablePost } from "../call.ts";
import type { KeyPage, KeyQuery } from "../coins-and-keys.ts";
import type { Transport } from "../transport.ts";

/** The node's fresh keys. */
export interface KeyMethods {
  /** A new key that the node can sign with. The same `requestId` gives the same key. */
  freshKey(options?: { readonly externalId?: string; readonly requestId?: string }): Promise<PublicKey>;
  /** A page of fresh keys, in the order of their text. */
  listKeys(query?: KeyQuery): Promise<KeyPage>;
}

const NODE_KEY = z.object({ key: z.string().transform(parseKey), externalId: z.string().nullable() });
const PAGE = z.object({ keys: z.array(NODE_KEY), next: z.string().nullable() });

/** Binds the methods to a connection. */
export function keyMethods(transport: Transport): KeyMethods {
  return {
    freshKey: async ({ externalId, requestId = randomUUID() } = {}) =>
      (await transport.json(repeatablePost("v1/keys", { externalId, requestId }), NODE_KEY)).key,
    listKeys: (query = {}) => transport.json(get("v1/keys", { ...query }), PAGE),
  };
}
