import { type PublicKey, shortKey } from "../../crypto/keys.ts";
import { IndentureError } from "../../errors.ts";
import type { State, StateAndRef } from "../state.ts";
import { carryOver } from "./carry-over.ts";

export function invalidNotaryChange(message: string): never {
  throw new IndentureError("NOTARY_CHANGE_INVALID", message);
}

/** The outputs that a notary change must have. */
export function movedStates(inputs: readonly StateAndRef[], notary: PublicKey): State[] {
  if (inputs.length === 0) invalidNotaryChange("A notary change needs an input.");
  return carryOver(inputs).map((state, index) =>
    state.notary === notary
      ? invalidNotaryChange(`Input ${index} is under the notary ${shortKey(notary)} already.`)
      : { ...state, notary },
  );
}
