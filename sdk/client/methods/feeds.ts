import type { Json } from "../../../runtime/values/value-json.ts";
import { type Call, repeatablePost } from "../call.ts";
import type { Criteria, VaultState } from "../criteria.ts";
import {
  type FeedStart,
  streamLine,
  TRANSACTION_EVENT,
  type TransactionEvent,
  type VaultEvent,
  vaultEvent,
} from "../feed-events.ts";
import type { Transport } from "../transport.ts";
import { vaultState } from "./vault.ts";

/** Feeds. Each opens when it is first read, resumes after an outage with no gap or repeat, and closes on `break`. */
export interface FeedMethods {
  /** The states that match, and then each change to them. */
  trackVault<Data = Json>(
    request?: Omit<Criteria, "locked" | "lockIds"> & FeedStart,
  ): AsyncGenerator<VaultEvent<VaultState<Data>>, void>;
  /** The recorded transactions, and then each new one. */
  trackTransactions(request?: FeedStart): AsyncGenerator<TransactionEvent, void>;
}

/** Binds the methods to a connection. */
export function feedMethods(transport: Transport): FeedMethods {
  return {
    trackVault: <Data>(request = {}) =>
      transport.feed(resuming("v1/vault/feed", request), streamLine(vaultEvent(vaultState<Data>()))),
    trackTransactions: (request = {}) =>
      transport.feed(resuming("v1/transactions/feed", request), streamLine(TRANSACTION_EVENT)),
  };
}

function resuming(path: string, request: FeedStart): (cursor: string | undefined) => Call {
  return (cursor = request.cursor) => repeatablePost(path, { ...request, cursor });
}
