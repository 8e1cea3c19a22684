/** How long the built-in and shipped flows wait for a message. */

/** For a responder to which an honest peer says all that it has to say in its opening message. */
export const OPENING_TIMEOUT_MS = 3_600_000;

/** For one that waits for a peer's answer. `receiveFinal` sees to it that a late transaction is not lost. */
export const ANSWER_TIMEOUT_MS = 86_400_000;

/** For a flow that holds locks while a party that its operator chose considers a proposal. */
export const SIGNATURE_TIMEOUT_MS = 7 * 86_400_000;

/** For a final transaction that the node cannot complete by itself, and that a peer of release 1.0.0 sends only once. */
export const FINAL_TIMEOUT_MS = 30 * 86_400_000;
