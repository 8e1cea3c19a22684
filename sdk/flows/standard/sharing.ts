import { IndentureError } from "../../../runtime/errors.ts";
import { FlowError } from "../errors.ts";

/** Awaits a step whose refusal the counterparties should hear. */
export async function shared<T>(step: Promise<T>): Promise<T> {
  try {
    return await step;
  } catch (error) {
    throw error instanceof IndentureError ? new FlowError(error.code, error.message) : error;
  }
}
