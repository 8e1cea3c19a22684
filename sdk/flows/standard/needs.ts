import { type StateRef, splitRef } from "../../../runtime/ledger/state.ts";
import type { Transaction } from "../../../runtime/ledger/transaction.ts";
import type { Needs } from "../node-access.ts";

/** What verifying a transaction takes. */
export function needsOf({ inputs, references, attachments, parameters }: Transaction): Needs {
  return { ...needsOfStates([...inputs, ...references]), attachments, parameters: [parameters] };
}

/** The transactions that created these states. */
export function needsOfStates(refs: readonly StateRef[]): Needs {
  const transactions = [...new Set(refs.map((ref) => splitRef(ref).transactionId))];
  return { transactions, attachments: [], parameters: [] };
}
