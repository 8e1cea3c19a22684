/** How a request ends, in the form that crosses to the peer. */
import { IndentureError } from "../../runtime/errors.ts";
import { MAX_REFUSAL_CHARACTERS } from "./transport-limits.ts";

/** The body of a refusal is its code, a space and its message, in UTF-8. */
export interface Outcome {
  readonly refused: boolean;
  readonly body: Uint8Array;
}

/** The form of a code that may cross to a peer. */
export const ERROR_CODE = /^[A-Z][A-Z\d_]{0,63}$/;

/** A code, and three bytes for each character. */
const MAX_REFUSAL_BYTES = 65 + 3 * MAX_REFUSAL_CHARACTERS;

/** A refusal, with its message cut to the limit. */
export function refusal(code: string, message: string): Outcome {
  return { refused: true, body: Buffer.from(`${code} ${message.slice(0, MAX_REFUSAL_CHARACTERS)}`) };
}

/** The error that a peer's refusal stands for. */
export function errorOfRefusal(peerName: string, body: Uint8Array): IndentureError {
  const text = body.length > MAX_REFUSAL_BYTES ? "" : new TextDecoder().decode(body);
  const [, code = "", message = ""] = /^(\S+) (.*)$/s.exec(text) ?? [];
  return ERROR_CODE.test(code)
    ? new IndentureError(code, message)
    : unreachable(peerName, "it sent a malformed refusal");
}

/** The request may or may not have been handled. */
export function unreachable(peerName: string, reason: string): IndentureError {
  return new IndentureError("PEER_UNREACHABLE", `${peerName} cannot be reached: ${reason}.`);
}
