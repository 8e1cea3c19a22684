import { once } from "node:events";
import { IndentureError } from "../../../runtime/errors.ts";
import type { Party } from "../../../sdk/flows/party.ts";
import { Budget } from "../../budget.ts";
import type { Log } from "../../monitoring/log.ts";
import { peerOrigin } from "../../origin.ts";
import type { MessageHandler } from "../messages.ts";
import { logOfPeer } from "../peer-log.ts";
import { decodeBatch, encodeReceipts, type Receipt, refusalOf } from "./batch.ts";
import { BYTES_PER_MESSAGE, OUTBOX_LIMITS, RECEIVING_LIMITS } from "./limits.ts";

const BUSY_CODES = new Set(["NODE_BUSY", "NODE_DRAINING", "NODE_STOPPING"]);
const FAULT_CODES = new Set(["DATABASE_UNAVAILABLE", "QUERY_TIMEOUT", "INTERNAL_ERROR"]);
const ACCEPTED: Receipt = { outcome: "accepted" };
const UNFINISHED: Receipt = { outcome: "later", code: "NODE_BUSY", message: "The node is slow to store it." };
const FAULT: Receipt = { outcome: "later", code: "INTERNAL_ERROR", message: "The node could not store it." };

/**
 * Answers a "messages" request. Its messages are handled together, so that they share a commit. They hold their part of
 * the budget until they are done, even where the answer does not wait for that.
 */
export async function receiveBatch(
  peer: Party,
  blob: Uint8Array,
  handler: MessageHandler,
  log: Log,
  budget = new Budget(RECEIVING_LIMITS),
): Promise<Uint8Array> {
  const bodies = decodeBatch(blob);
  const receipts = bodies.map((): Receipt => UNFINISHED);
  let fault: unknown;
  const handle = async (body: Uint8Array, index: number): Promise<void> => {
    try {
      await handler(peer, body);
      receipts[index] = ACCEPTED;
    } catch (error) {
      receipts[index] = receiptOf(error);
      if (receipts[index] === FAULT) fault = error;
    }
  };
  const overdue = new AbortController();
  const timer = setTimeout(() => overdue.abort(), OUTBOX_LIMITS.handlerMs).unref();
  const weight = Math.max(bodies.length, Math.ceil(blob.length / BYTES_PER_MESSAGE));
  const handling = budget
    .within(peerOrigin(peer), weight, () => Promise.all(bodies.map(handle)), overdue.signal)
    // Without a turn, all of them stay unfinished.
    .catch(() => {});
  await Promise.race([handling, once(overdue.signal, "abort")]);
  clearTimeout(timer);
  if (fault !== undefined)
    logOfPeer(log, "error", { err: fault, peer: peer.name }, "A peer's message could not be stored.");
  return encodeReceipts(receipts);
}

function receiptOf(error: unknown): Receipt {
  if (!(error instanceof IndentureError) || FAULT_CODES.has(error.code)) return FAULT;
  return {
    outcome: BUSY_CODES.has(error.code) ? "later" : "refused",
    ...refusalOf(error.code, error.message),
  };
}
