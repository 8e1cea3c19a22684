/** Messages made by hand, as a peer that ignores the protocol would send them. */
import { randomUUID } from "node:crypto";
import { encodeMessage } from "../../../node/flows/message.ts";
import { decodeReceipts, encodeBatch } from "../../../node/messaging/outbox/batch.ts";
import { encodeWire } from "../../../sdk/flows/wire.ts";

export const message = (fields) =>
  encodeMessage({ number: 0, opens: null, version: 1, sequence: 0, body: null, ending: null, ...fields });

/** To the responder of a flow. Without a value, it only starts the responder. */
export const opening = ({ name }, value = undefined, fields = {}) =>
  message({
    initiatorId: randomUUID(),
    opens: name,
    body: value === undefined ? null : encodeWire(value),
    ...fields,
  });

/** What became of each: "accepted", "later" or "refused". */
export async function sendAs(from, to, messages) {
  const answer = await from.services.transport.request(to.party, "messages", encodeBatch(messages));
  return decodeReceipts(answer, messages.length).map(({ outcome }) => outcome);
}
