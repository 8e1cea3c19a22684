/** The "messages" request and its answer. */

import { openBlob, startBlob } from "../../../runtime/codec/blob.ts";
import type { CborReader } from "../../../runtime/codec/cbor-reader.ts";
import { itemAt } from "../../../runtime/errors.ts";
import { ERROR_CODE } from "../outcome.ts";
import { OUTBOX_LIMITS } from "./limits.ts";

/** Why a message will not be taken, however often it comes. */
export interface Refusal {
  readonly code: string;
  readonly message: string;
}

/** What became of one message. */
export type Receipt =
  { readonly outcome: "accepted" } | ({ readonly outcome: "later" | "refused" } & Refusal);

const OUTCOMES = ["accepted", "later", "refused"] as const;

/** The body of a request. */
export function encodeBatch(bodies: readonly Uint8Array[]): Uint8Array {
  const capacityBytes = bodies.reduce((sum, body) => sum + body.length + 5, 16);
  return startBlob("message batch", capacityBytes)
    .list(bodies, (writer, body) => writer.bytes(body))
    .finish();
}

/** Throws `MALFORMED_ENCODING` or `UNSUPPORTED_VERSION`. */
export function decodeBatch(blob: Uint8Array): Uint8Array[] {
  const reader = openBlob(blob, "message batch");
  const bodies = reader.list(() => reader.bytes(), OUTBOX_LIMITS.batchMessages, "messages");
  reader.end();
  // Copies, so that a flow which keeps one message does not keep its whole batch.
  return bodies.length === 1 ? bodies : bodies.map((body) => Buffer.from(body));
}

/** A code and a message that can be sent and stored, whatever they held. */
export function refusalOf(code: string, message: string): Refusal {
  return {
    code: ERROR_CODE.test(code) ? code : "MESSAGE_REFUSED",
    message: message.slice(0, OUTBOX_LIMITS.refusalCharacters).toWellFormed().replaceAll("\0", "\ufffd"),
  };
}

/** The body of an answer: one receipt for each message, in order. */
export function encodeReceipts(receipts: readonly Receipt[]): Uint8Array {
  return startBlob("message receipts")
    .list(receipts, (writer, receipt) =>
      writer.nullable(receipt.outcome === "accepted" ? null : receipt, (_, { outcome, code, message }) =>
        writer.tuple(3).number(OUTCOMES.indexOf(outcome)).text(code).text(message),
      ),
    )
    .finish();
}

/** Throws `MALFORMED_ENCODING` or `UNSUPPORTED_VERSION`. */
export function decodeReceipts(blob: Uint8Array, count: number): Receipt[] {
  const reader = openBlob(blob, "message receipts");
  const receipts = reader.list(
    (): Receipt => reader.nullable(readSetback) ?? { outcome: "accepted" },
    count,
    "receipts",
  );
  reader.end();
  return receipts.length === count
    ? receipts
    : reader.fail(`there are ${receipts.length} receipts for ${count} messages`);
}

function readSetback(reader: CborReader): Receipt {
  const outcome = itemAt(OUTCOMES, reader.tuple(3, "a receipt").number(1, 2, "a receipt's outcome"));
  return { outcome, ...refusalOf(reader.text(), reader.text()) };
}
