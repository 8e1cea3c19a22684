/** What can be wrong with a coin. Its payer chose all of it, so none of it may stand in the way of other coins. */
import { leavesOf, type PublicKey } from "../../../runtime/crypto/keys.ts";
import { IndentureError } from "../../../runtime/errors.ts";
import { type AvailableCode, chooseCode } from "../../../runtime/ledger/code-choice.ts";
import { unmetNamespace } from "../../../runtime/ledger/constraint.ts";
import type { NetworkParameters } from "../../../runtime/ledger/parameters.ts";
import type { State, StateAndRef, StateRef } from "../../../runtime/ledger/state.ts";
import { KIB } from "../../../runtime/profile/limits.ts";
import { MAX_PLAIN_STATE_BYTES } from "../../../sdk/flows/standard/expectations.ts";

/** A full selection of such coins, with an output for each, stays well within a transaction's size. */
export const MAX_COIN_BYTES = 4 * KIB;

/** Selection turns to each rank of coins only where those before it fall short. */
export const Rank = {
  sound: 0,
  /** `flow.build` can spend it, though other coins make a better payment. */
  awkward: 1,
  /** Only a caller that brings something of its own, such as a file or a session, can spend it. */
  stuck: 2,
  lost: 3,
} as const;

export const FLAWS = {
  SPENT_ELSEWHERE: { rank: Rank.lost, reason: "Its notary says that another transaction has spent it." },
  UNLISTED_NOTARY: { rank: Rank.stuck, reason: "The network's parameters do not list its notary." },
  NO_TRUSTED_CODE: { rank: Rank.stuck, reason: "No code that the node trusts meets its constraint." },
  TIED_TO_FILE: { rank: Rank.stuck, reason: "It can be spent only with a file that the spender must find." },
  JOINTLY_OWNED: { rank: Rank.stuck, reason: "Another party takes part in it, and must be told of a spend." },
  OVERSIZE_COIN: { rank: Rank.stuck, reason: `It has more than ${MAX_PLAIN_STATE_BYTES} bytes.` },
  PINS_FILE: { rank: Rank.awkward, reason: "It pins a file, and so would every coin that is made from it." },
  MORE_PARTICIPANTS: { rank: Rank.awkward, reason: "It has participants beside its owner." },
  THRESHOLD_KEY: { rank: Rank.awkward, reason: "Its owner is a threshold key, whose members may all sign." },
  BULKY_COIN: { rank: Rank.awkward, reason: `It has more than ${MAX_COIN_BYTES} bytes.` },
} as const;

export type Flaw = keyof typeof FLAWS;

/** The flaws that are worse than this rank. */
export function flawsBeyond(rank: number): string[] {
  return Object.entries(FLAWS).flatMap(([flaw, each]) => (each.rank > rank ? [flaw] : []));
}

/** What the coins of one contract are held to. */
export interface Standards {
  readonly parameters: NetworkParameters;
  /** What the builder would be offered for spending it. */
  trustedCode(coin: StateAndRef): Promise<readonly AvailableCode[]>;
  /** Whether the key is known to be another party's, or a notary's. */
  isForeign(key: PublicKey): Promise<boolean>;
}

/** A coin as it is stored. An oversize one is never read. */
export interface StoredCoin {
  readonly ref: StateRef;
  readonly sizeBytes: number;
  readonly state: State | undefined;
}

/** The worst flaw that shows in the coin itself. */
export async function flawOf(
  { ref, sizeBytes, state }: StoredCoin,
  standards: Standards,
): Promise<Flaw | undefined> {
  if (state === undefined) return "OVERSIZE_COIN";
  if (!standards.parameters.notaries.some(({ key }) => key === state.notary)) return "UNLISTED_NOTARY";
  if (lacksCode(state, await standards.trustedCode({ ref, state }), standards.parameters))
    return "NO_TRUSTED_CODE";
  const files = Object.values(state.files);
  if (files.some(({ kind }) => kind !== "hash")) return "TIED_TO_FILE";
  for (const key of state.participants) {
    const leaves = leavesOf(key);
    if (leaves.length > 1)
      for (const leaf of leaves) if (await standards.isForeign(leaf)) return "JOINTLY_OWNED";
  }
  if (files.length > 0) return "PINS_FILE";
  if (state.participants.length > 1) return "MORE_PARTICIPANTS";
  if (state.participants.some((key) => leavesOf(key).length > 1)) return "THRESHOLD_KEY";
  return sizeBytes > MAX_COIN_BYTES ? "BULKY_COIN" : undefined;
}

function lacksCode(
  state: State,
  trustedCode: readonly AvailableCode[],
  parameters: NetworkParameters,
): boolean {
  const usable = trustedCode.filter((code) => unmetNamespace(state.contract, code, parameters) === undefined);
  // With no code at all, the fault is the node's, and building says so.
  if (usable.length === 0) return false;
  try {
    chooseCode([state], usable, [], parameters);
    return false;
  } catch (error) {
    if (error instanceof IndentureError) return true;
    throw error;
  }
}
