/** Refusing a transaction that is valid, but holds what nobody asked for. */
import { leavesOf } from "../../../runtime/crypto/keys.ts";
import { type Constraint, constraintIdentity } from "../../../runtime/ledger/constraint.ts";
import { encodeState, type State, type StateAndRef } from "../../../runtime/ledger/state.ts";
import type { Transaction } from "../../../runtime/ledger/transaction.ts";
import { KIB } from "../../../runtime/profile/limits.ts";
import { entryOf } from "../../../runtime/values/value.ts";
import type { NodeAccess } from "../node-access.ts";

/** What a flow expects of a transaction that a peer has built. */
export interface Expectations {
  /** The only contracts whose states it may consume or create. */
  readonly contracts?: readonly string[];
  /**
   * Refuses what would make the node's new states hard to spend: an encumbrance, a file constraint other than an
   * input's pin by hash, a constraint on code that no input had, or great size or number. Also a time window that
   * opens more than an hour from now.
   */
  readonly plain?: boolean;
}

/** Of one plain state, as encoded. */
export const MAX_PLAIN_STATE_BYTES = 64 * KIB;
/** Twice what a payment from a full selection of coins creates. */
const MAX_PLAIN_OUTPUTS = 512;
const CLOCK_SKEW_MS = 3_600_000;

/** How a valid transaction falls short, if it does. It reads the clock, so call it in a step. */
export async function unmetExpectation(
  node: NodeAccess,
  transaction: Transaction,
  consumed: readonly StateAndRef[],
  { contracts, plain }: Expectations,
): Promise<string | undefined> {
  const inputs = consumed.map(({ state }) => state);
  const stranger =
    contracts && [...inputs, ...transaction.outputs].find(({ contract }) => !contracts.includes(contract));
  if (stranger) return `It has a state of ${stranger.contract}, and only ${contracts.join(", ")} may move.`;
  if (!plain) return undefined;
  const from = transaction.timeWindow?.from;
  if (from && from.epochMs > Date.now() + CLOCK_SKEW_MS) return `Its time window opens only at ${from}.`;
  const own = await ownOutputs(node, transaction);
  if (own.length > MAX_PLAIN_OUTPUTS)
    return `It gives ${node.me.name} more than ${MAX_PLAIN_OUTPUTS} states.`;
  for (const state of own) {
    const oddity = oddityOf(state, inputs);
    if (oddity !== undefined) return `Output ${transaction.outputs.indexOf(state)} ${oddity}.`;
  }
  return undefined;
}

/** The outputs that the node takes part in. */
export async function ownOutputs(node: NodeAccess, { outputs }: Transaction): Promise<State[]> {
  const own = new Set(await node.ownKeys(outputs.flatMap(({ participants }) => participants)));
  return outputs.filter(({ participants }) => participants.flatMap(leavesOf).some((key) => own.has(key)));
}

function oddityOf(output: State, inputs: readonly State[]): string | undefined {
  if (output.encumbrance !== null) return "is encumbered";
  if (encodeState(output).length > MAX_PLAIN_STATE_BYTES)
    return `has more than ${MAX_PLAIN_STATE_BYTES} bytes`;
  const before = inputs.filter(({ contract }) => contract === output.contract);
  for (const [path, constraint] of Object.entries(output.files))
    if (!before.some((input) => pins(input, path, constraint))) return "is tied to a file";
  const identity = constraintIdentity(output.constraint);
  if (before.length > 0 && !before.some(({ constraint }) => constraintIdentity(constraint) === identity))
    return "has a constraint on its code that no input had";
  return undefined;
}

/** A file that is pinned by its hash comes with the state, so an issuer may pin its terms. */
function pins({ files }: State, path: string, constraint: Constraint): boolean {
  const own = entryOf(files, path);
  return own?.kind === "hash" && constraintIdentity(own) === constraintIdentity(constraint);
}
