import { shortKey } from "../../crypto/keys.ts";
import { needsNotary } from "../../ledger/transaction.ts";
import { describePlace, type PlacedState, type Resolved } from "../resolved.ts";
import { refuse } from "../verdict.ts";

export function checkNotary({ transaction }: Resolved, states: readonly PlacedState[]): void {
  const { notary, special, inputs, references } = transaction;
  if (notary === null || !needsNotary(transaction)) return;
  // An issue may create states under any listed notary, and a notary change exists to name another.
  const bindsOutputs = inputs.length + references.length > 0 && special?.kind !== "notaryChange";
  for (const placed of states) {
    if (placed.state.notary === notary || (placed.role === "output" && !bindsOutputs)) continue;
    refuse(
      "NOTARY_MISMATCH",
      `${describePlace(placed)} is under the notary ${shortKey(placed.state.notary)}, but the transaction names ${shortKey(notary)}. Only a notary change moves a state to another.`,
    );
  }
}
