import { IndentureError } from "../../runtime/errors.ts";

/**
 * Fails a flow, and tells its counterparties why: their `receive` throws the same code and message. Of any other
 * error they learn only that the flow failed.
 *
 * @example
 * throw new FlowError("PRICE_TOO_HIGH", "We pay at most 100 USD.");
 */
export class FlowError extends IndentureError {
  override readonly name: string = "FlowError";
}

/** How a counterparty's flow ended. Left uncaught, it fails this flow, and is not passed on to anyone else. */
export class CounterpartyError extends IndentureError {
  override readonly name: string = "CounterpartyError";
  /** Its legal name. */
  readonly party: string;

  constructor(code: string, message: string, party: string) {
    super(code, message);
    this.party = party;
  }
}

/** Thrown inside `step` or `call` for a fault that will pass. The work is tried again, with backoff, until it does. */
export class PassingFault extends Error {
  override readonly name: string = "PassingFault";
}
