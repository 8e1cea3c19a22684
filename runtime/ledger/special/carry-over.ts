import { IndentureError } from "../../errors.ts";
import { type State, type StateAndRef, splitRef, stateRef } from "../state.ts";

/** The inputs as outputs, in the same order, with each encumbrance renumbered. Throws `ENCUMBRANCE_BROKEN`. */
export function carryOver(inputs: readonly StateAndRef[]): State[] {
  const positions = new Map(inputs.map(({ ref }, position) => [ref, position]));
  return inputs.map(({ ref, state }, index) => {
    if (state.encumbrance === null) return state;
    const partner = stateRef(splitRef(ref).transactionId, state.encumbrance);
    const encumbrance = positions.get(partner);
    if (encumbrance !== undefined) return { ...state, encumbrance };
    throw new IndentureError(
      "ENCUMBRANCE_BROKEN",
      `Input ${index} is encumbered by state ${partner}, which must move with it.`,
    );
  });
}
