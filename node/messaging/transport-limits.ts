/** What every transport allows. docs/reference/protocols.md states the same figures. */
import type { RequestKind } from "./transport.ts";

/** A body may pass the network's `maxMessageSize` by this much, so that the largest message fits with its wrapping. */
export const ENVELOPE_BYTES = 64 * 1024;

/**
 * The requests of one peer that are handled at once. Each kind has its own count, because a notary asks its caller
 * for transactions before it answers. The counts are low where a small request can have a large answer.
 */
export const MAX_IN_FLIGHT: Readonly<Record<RequestKind, number>> = {
  messages: 256,
  transactions: 256,
  attachment: 32,
  notarise: 2048,
};

/** How many bodies of the largest size may be in flight for one peer and kind, or queued on one connection. */
export const BODIES_IN_FLIGHT = 4;

/** How long a request waits for its answer, unless its caller says otherwise. */
export const REQUEST_TIMEOUT_MS = 30_000;

/** A refusal's message is cut to this length. */
export const MAX_REFUSAL_CHARACTERS = 4000;
