import { IndentureError } from "../../runtime/errors.ts";
import type { Conflict } from "../../runtime/ledger/notary-rules.ts";

/** A notary's final word on a request: nothing was committed. */
export interface Refusal {
  /** In capitals, such as `DOUBLE_SPEND`. */
  readonly code: string;
  readonly message: string;
  /** With `DOUBLE_SPEND`: each state that another transaction consumed. */
  readonly conflicts?: readonly Conflict[];
}

/** A refusal, where it is thrown. */
export class RefusalError extends IndentureError {
  readonly conflicts: readonly Conflict[];

  constructor({ code, message, conflicts = [] }: Refusal) {
    super(code, message);
    this.conflicts = conflicts;
  }
}

const MAX_MESSAGE_LENGTH = 2000;

/** A message may quote a contract or a custom class. This one is short, and can be encoded and stored. */
export function boundedMessage(message: string): string {
  return message.slice(0, MAX_MESSAGE_LENGTH).toWellFormed().replaceAll("\0", "\uFFFD");
}
