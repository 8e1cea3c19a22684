/** How a flow's error is stored, and how much of it crosses to a peer. */
import { type IndentureError, messageOf } from "../../runtime/errors.ts";
import type { FlowFailure } from "../../sdk/client/flow-status.ts";
import { FlowError } from "../../sdk/flows/errors.ts";
import { ERROR_CODE } from "../messaging/outcome.ts";
import { clipped, FLOW_LIMITS } from "./limits.ts";
import type { Ending } from "./message.ts";

/** What counterparties are told. */
export function endingOf(thrown: unknown): Ending {
  if (thrown === undefined) return { error: null };
  if (thrown instanceof FlowError) return { error: failureOf(thrown) };
  return { error: { code: "COUNTERPARTY_FAILED", message: "It does not say why." } };
}

/** What the row keeps. */
export function failureOf(error: IndentureError): FlowFailure {
  const { code } = error;
  return {
    code: ERROR_CODE.test(code) ? code : "FLOW_FAILED",
    message: clipped(messageOf(error), FLOW_LIMITS.errorCharacters),
  };
}
