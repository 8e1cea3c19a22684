import { IndentureError } from "../../../runtime/errors.ts";
import type { Party } from "../../../sdk/flows/party.ts";
import type { Log } from "../../monitoring/log.ts";
import type { MessageHandler } from "../messages.ts";
import { decodeBatch, encodeReceipts, type Receipt, refusalOf } from "./batch.ts";
import { OUTBOX_LIMITS } from "./limits.ts";

const BUSY_CODES = new Set(["NODE_BUSY", "NODE_DRAINING", "NODE_STOPPING"]);
const FAULT_CODES = new Set(["DATABASE_UNAVAILABLE", "QUERY_TIMEOUT", "INTERNAL_ERROR"]);
const ACCEPTED: Receipt = { outcome: "accepted" };
const UNFINISHED: Receipt = { outcome: "later", code: "NODE_BUSY", message: "The node is slow to store it." };
const FAULT: Receipt = { outcome: "later", code: "INTERNAL_ERROR", message: "The node could not store it." };

/** Answers a "messages" request. Its messages are handled together, so that they share a commit. */
export async function receiveBatch(
  peer: Party,
  blob: Uint8Array,
  handler: MessageHandler,
  log: Log,
): Promise<Uint8Array> {
  const bodies = decodeBatch(blob);
  const receipts = bodies.map((): Receipt => UNFINISHED);
  let fault: unknown;
  const handling = bodies.map(async (body, index) => {
    try {
      await handler(peer, body);
      receipts[index] = ACCEPTED;
    } catch (error) {
      receipts[index] = receiptOf(error);
      if (receipts[index] === FAULT) fault = error;
    }
  });
  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise((resolve) => {
    timer = setTimeout(resolve, OUTBOX_LIMITS.handlerMs).unref();
  });
  await Promise.race([Promise.all(handling), deadline]);
  clearTimeout(timer);
  if (fault !== undefined)
    log.error({ err: fault, peer: peer.name }, "A peer's message could not be stored.");
  return encodeReceipts(receipts);
}

function receiptOf(error: unknown): Receipt {
  if (!(error instanceof IndentureError) || FAULT_CODES.has(error.code)) return FAULT;
  return {
    outcome: BUSY_CODES.has(error.code) ? "later" : "refused",
    ...refusalOf(error.code, error.message),
  };
}
