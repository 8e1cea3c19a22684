import { randomBytes } from "node:crypto";
import type { Hash } from "../../crypto/hash.ts";
import { type PublicKey, shortKey } from "../../crypto/keys.ts";
import { IndentureError, itemAt } from "../../errors.ts";
import { type AvailableCode, chooseCode } from "../code-choice.ts";
import type { TransactionContent } from "../components.ts";
import { accepts } from "../constraint.ts";
import type { SignedParameters } from "../parameters.ts";
import { pinnedFiles, type StateAndRef } from "../state.ts";
import { SALT_BYTES, sealTransaction, type Transaction } from "../transaction.ts";
import { movedStates } from "./notary-change.ts";
import { oldContractOf, type SuccessorCode, upgradedStates } from "./upgrade.ts";

/** States to move to another notary. */
export interface NotaryChangeDraft {
  /** Under one notary, with every state that encumbers them. */
  readonly inputs: readonly StateAndRef[];
  readonly newNotary: PublicKey;
  /** Random by default. */
  readonly salt?: Uint8Array;
}

/** States to move to new code. */
export interface UpgradeDraft {
  /** Of the first one's contract. States of other contracts that encumber them come along unchanged. */
  readonly inputs: readonly StateAndRef[];
  readonly newCode: SuccessorCode;
  /** The old contract's name by default. */
  readonly newContract?: string;
  /** Those that supply the states' constrained files, other than by hash. */
  readonly attachments?: readonly Hash[];
  /** Random by default. */
  readonly salt?: Uint8Array;
}

/**
 * A transaction that moves states to another notary. Every participant must sign it, and the old notary. Throws
 * `NOTARY_CHANGE_INVALID`, `NOTARY_MISMATCH` or `ENCUMBRANCE_BROKEN`.
 */
export function buildNotaryChange(draft: NotaryChangeDraft, network: SignedParameters): Transaction {
  return seal(draft, network, {
    outputs: movedStates(draft.inputs, draft.newNotary),
    attachments: [],
    special: { kind: "notaryChange", notary: draft.newNotary },
  });
}

/**
 * A transaction that moves states to code that declares their contract as its predecessor. It attaches the old
 * code from `available`. Every participant must sign it, and the notary. Throws `UPGRADE_INVALID`,
 * `NOTARY_MISMATCH` or `ENCUMBRANCE_BROKEN`, or as `buildTransaction` does.
 *
 * @example buildUpgrade({ inputs: [loan], newCode: readAttachment(v2) }, parameters, [readAttachment(v1)])
 */
export function buildUpgrade(
  draft: UpgradeDraft,
  network: SignedParameters,
  available: readonly AvailableCode[],
): Transaction {
  const { inputs, newCode, attachments = [] } = draft;
  const { parameters } = network;
  const contract = oldContractOf(inputs);
  const to = { contract: draft.newContract ?? contract, code: newCode };
  const old = inputs.map(({ state }) => state).filter((state) => state.contract === contract);
  // A signature constraint accepts many versions, the new one among them, and not all may stand as the old code.
  const earlier = available.filter(
    (code) =>
      code.contracts.includes(contract) &&
      old.every(({ constraint }) => accepts(constraint, code, contract, parameters)) &&
      (code.version < newCode.version || parameters.successors[code.id]?.includes(newCode.id)),
  );
  const chosen = chooseCode(old, earlier.length > 0 ? earlier : available, attachments, parameters);
  const code = itemAt([...chosen.values()], 0);
  const outputs = [...upgradedStates(inputs, { from: { contract, code }, to, parameters })];
  const pinned = pinnedFiles(outputs.filter((state) => state.contract === to.contract));
  return seal(draft, network, {
    outputs,
    attachments: [...new Set([newCode.id, ...attachments, ...pinned, code.id])],
    special: { kind: "contractUpgrade", contract: to.contract, attachment: newCode.id },
  });
}

function seal(
  { inputs, salt = randomBytes(SALT_BYTES) }: NotaryChangeDraft | UpgradeDraft,
  network: SignedParameters,
  content: Pick<TransactionContent, "outputs" | "attachments" | "special">,
): Transaction {
  const { notary } = itemAt(inputs, 0).state;
  const stray = inputs.findIndex(({ state }) => state.notary !== notary);
  if (stray >= 0) {
    throw new IndentureError(
      "NOTARY_MISMATCH",
      `Input ${stray} is not under the notary ${shortKey(notary)}, as input 0 is. Move them apart.`,
    );
  }
  return sealTransaction({
    ...content,
    salt,
    inputs: inputs.map(({ ref }) => ref),
    references: [],
    commands: [],
    notary,
    timeWindow: null,
    parameters: network.hash,
  });
}
