/** What every notary decides in the same way, whatever it keeps its records in. */
import { type Hash, hashBytes, sha256 } from "../crypto/hash.ts";
import { leavesOf, type PublicKey } from "../crypto/keys.ts";
import type { Instant } from "../values/time.ts";
import type { TimeWindow, TransactionContent } from "./components.ts";
import type { StateRef } from "./state.ts";

/** A state that another transaction has consumed. */
export interface Conflict {
  readonly ref: StateRef;
  /** A hash of the consuming transaction's id: enough to check a claim, but not to go and ask for it. */
  readonly consumedByHash: Hash;
}

/** Why a notary will not commit a transaction that is otherwise in order. */
export type NotaryRefusal =
  | { readonly code: "DOUBLE_SPEND"; readonly message: string; readonly conflicts: readonly Conflict[] }
  | { readonly code: "OUTSIDE_TIME_WINDOW"; readonly message: string };

const CONFLICTS_IN_MESSAGE = 3;

/**
 * Whether a signature by the key would count as consent: to a command, or as a participant's to a special
 * transaction. A notary vouches for order and time, so it must not add such a signature of its own accord.
 */
export function asksConsentOf(key: PublicKey, { commands, outputs, special }: TransactionContent): boolean {
  const asked =
    special === null
      ? commands.flatMap(({ signers }) => signers)
      : outputs.flatMap(({ participants }) => participants);
  const own = leavesOf(key);
  return asked.flatMap(leavesOf).some((leaf) => own.includes(leaf));
}

export function conflictOf(ref: StateRef, consumedBy: Hash): Conflict {
  return { ref, consumedByHash: sha256(hashBytes(consumedBy)) };
}

export function doubleSpend(conflicts: readonly Conflict[]): NotaryRefusal {
  const shown = conflicts
    .slice(0, CONFLICTS_IN_MESSAGE)
    .map(
      ({ ref, consumedByHash }) =>
        `State ${ref} was consumed by the transaction whose id hashes to ${consumedByHash}.`,
    );
  if (conflicts.length > shown.length)
    shown.push(`${conflicts.length - shown.length} more were consumed too.`);
  return { code: "DOUBLE_SPEND", message: shown.join(" "), conflicts };
}

/** The refusal, if the notary's clock lies outside the window. */
export function checkTimeWindow(window: TimeWindow | null, now: Instant): NotaryRefusal | undefined {
  const { from = null, until = null } = window ?? {};
  const outside = (problem: string): NotaryRefusal => ({
    code: "OUTSIDE_TIME_WINDOW",
    message: `The notary's clock reads ${now}, and the time window ${problem}.`,
  });
  if (from !== null && now.epochMs < from.epochMs) return outside(`opens at ${from}`);
  if (until !== null && now.epochMs >= until.epochMs) return outside(`closed at ${until}`);
  return undefined;
}
