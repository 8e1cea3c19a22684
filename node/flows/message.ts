/** What the two ends of a session send each other. */

import { openBlob, startBlob } from "../../runtime/codec/blob.ts";
import type { CborReader } from "../../runtime/codec/cbor-reader.ts";
import { readContractName } from "../../runtime/ledger/names.ts";
import type { FlowFailure } from "../../sdk/client/flow-status.ts";
import { MAX_FLOW_VERSION } from "../../sdk/flows/define.ts";
import { ERROR_CODE } from "../messaging/outcome.ts";
import { isFlowId } from "./flow-ids.ts";
import { FLOW_LIMITS } from "./limits.ts";

/** Names a session, as one of its ends sees it. */
export interface SessionAddress {
  /** The initiating flow's id, and the session's number within that flow. */
  readonly initiatorId: string;
  readonly number: number;
  /**
   * The initiating flow's name, on each message to the responder, so that whichever arrives first can start it.
   * Null on a message to the initiator.
   */
  readonly opens: string | null;
  /** Of the sender's flow. */
  readonly version: number;
}

export interface Ending {
  /** Null where the flow completed. */
  readonly error: FlowFailure | null;
}

/** With neither a body nor an ending, it only starts the responder, and takes no place in the sequence. */
export interface FlowMessage extends SessionAddress {
  readonly sequence: number;
  readonly body: Uint8Array | null;
  /** Set on the last. */
  readonly ending: Ending | null;
}

export function encodeMessage({
  initiatorId,
  number,
  opens,
  version,
  sequence,
  body,
  ending,
}: FlowMessage): Uint8Array {
  return startBlob("flow message", 128 + (body?.length ?? 0))
    .tuple(7)
    .text(initiatorId)
    .number(number)
    .nullable(opens, (writer, name) => writer.text(name))
    .number(version)
    .number(sequence)
    .nullable(body, (writer, bytes) => writer.bytes(bytes))
    .nullable(ending, (writer, { error }) =>
      writer.tuple(1).nullable(error, (_, { code, message }) => writer.tuple(2).text(code).text(message)),
    )
    .finish();
}

/** Throws `MALFORMED_ENCODING` or `UNSUPPORTED_VERSION`. */
export function decodeMessage(blob: Uint8Array): FlowMessage {
  const reader = openBlob(blob, "flow message").tuple(7, "a flow message");
  const message = {
    initiatorId: reader.text(),
    number: reader.number(0, FLOW_LIMITS.sessions, "a session's number"),
    opens: reader.nullable(readContractName),
    version: reader.number(1, MAX_FLOW_VERSION, "a flow's version"),
    sequence: reader.number(0, FLOW_LIMITS.messagesPerSession, "a message's number"),
    body: reader.nullable(() => reader.bytes()),
    ending: reader.nullable(() => ({ error: reader.tuple(1, "an ending").nullable(readFailure) })),
  };
  reader.end();
  return isFlowId(message.initiatorId) ? message : reader.fail("a flow's id is not a UUID");
}

function readFailure(reader: CborReader): FlowFailure {
  const [code, message] = [reader.tuple(2, "an error").text(), reader.text()];
  const isSound = ERROR_CODE.test(code) && message.length <= FLOW_LIMITS.errorCharacters;
  return isSound ? { code, message } : reader.fail("an error's code or message is out of bounds");
}
