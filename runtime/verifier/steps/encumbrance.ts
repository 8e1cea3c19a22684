import { splitRef, stateRef } from "../../ledger/state.ts";
import type { Resolved } from "../resolved.ts";
import { refuse } from "../verdict.ts";

function broken(message: string): never {
  return refuse("ENCUMBRANCE_BROKEN", message);
}

export function checkEncumbrances({ transaction, inputs }: Resolved): void {
  // Links form closed cycles exactly when each leads to an output that has one too, and no two lead to the same.
  const linkedTo = new Set<number>();
  for (const [index, { encumbrance, notary }] of transaction.outputs.entries()) {
    if (encumbrance === null) continue;
    const link = `Output ${index} is encumbered by output ${encumbrance}`;
    const next = transaction.outputs[encumbrance] ?? broken(`${link}, which does not exist.`);
    if (encumbrance === index) broken(`${link}, which is itself.`);
    if (next.encumbrance === null)
      broken(`${link}, which has no encumbrance of its own. The links must form a closed cycle.`);
    if (linkedTo.has(encumbrance))
      broken(`${link}, as another output is already. The links must form a closed cycle.`);
    if (next.notary !== notary) broken(`${link}, which is under another notary.`);
    linkedTo.add(encumbrance);
  }

  const spent = new Set(transaction.inputs);
  for (const [index, { ref, state }] of inputs.entries()) {
    if (state.encumbrance === null) continue;
    const partner = stateRef(splitRef(ref).transactionId, state.encumbrance);
    if (!spent.has(partner))
      broken(`Input ${index} is encumbered by state ${partner}, which must be spent with it.`);
  }
}
