import type { Transport } from "../transport.ts";
import { anyRouteMethods } from "./any-route.ts";
import { attachmentSearchMethods } from "./attachment-search.ts";
import { attachmentMethods } from "./attachments.ts";
import { coinMethods } from "./coins.ts";
import { feedMethods } from "./feeds.ts";
import { flowMethods } from "./flows.ts";
import { keyMethods } from "./keys.ts";
import { nodeMethods } from "./node.ts";
import { notaryMethods } from "./notary.ts";
import { outboxMethods } from "./outbox.ts";
import { partyMethods } from "./parties.ts";
import { peerMethods } from "./peers.ts";
import { scheduledMethods } from "./scheduled.ts";
import { securityMethods } from "./security.ts";
import { sqlMethods } from "./sql.ts";
import { tableMethods } from "./tables.ts";
import { transactionHistoryMethods } from "./transaction-history.ts";
import { transactionNoteMethods } from "./transaction-notes.ts";
import { transactionMethods } from "./transactions.ts";
import { trustMethods } from "./trust.ts";
import { vaultMethods } from "./vault.ts";

/** Every subject's methods. Each is named as its route's `operationId`. */
export type Methods = ReturnType<typeof methodsOver>;

/** Binds the methods to a connection. Its type is inferred, so that a subject is listed once. */
export function methodsOver(transport: Transport) {
  return {
    ...anyRouteMethods(transport),
    ...feedMethods(transport),
    ...flowMethods(transport),
    ...nodeMethods(transport),
    ...tableMethods(transport),
    ...scheduledMethods(transport),
    ...securityMethods(transport),
    ...attachmentMethods(transport),
    ...keyMethods(transport),
    ...partyMethods(transport),
    ...coinMethods(transport),
    ...transactionMethods(transport),
    ...vaultMethods(transport),
    ...sqlMethods(transport),
    ...transactionHistoryMethods(transport),
    ...peerMethods(transport),
    ...transactionNoteMethods(transport),
    ...notaryMethods(transport),
    ...outboxMethods(transport),
    ...trustMethods(transport),
    ...attachmentSearchMethods(transport),
  };
}
