import { randomBytes } from "node:crypto";
import { type Hash, shortHash } from "../crypto/hash.ts";
import { type PublicKey, thresholdKey } from "../crypto/keys.ts";
import { IndentureError, itemAt } from "../errors.ts";
import type { Value } from "../values/value.ts";
import type { Command, TimeWindow } from "./components.ts";
import {
  accepts,
  type Constraint,
  constraintIdentity,
  describeConstraint,
  mayFollow,
  type Provenance,
} from "./constraint.ts";
import type { NetworkParameters, SignedParameters } from "./parameters.ts";
import type { State, StateAndRef } from "./state.ts";
import { SALT_BYTES, sealTransaction, type Transaction } from "./transaction.ts";

/** An attachment that the builder may choose as a contract's code. */
export interface AvailableCode extends Provenance {
  readonly contracts: readonly string[];
}

/** An output. The builder fills in what is left out. */
export interface OutputDraft extends Partial<State> {
  readonly contract: string;
  readonly data: Value;
  readonly participants: readonly PublicKey[];
}

export interface TransactionDraft {
  readonly inputs?: readonly StateAndRef[];
  readonly references?: readonly StateAndRef[];
  readonly outputs?: readonly OutputDraft[];
  readonly commands: readonly (Omit<Command, "data"> & { readonly data?: Value })[];
  /** Data, and any code that you want in preference to the builder's choice. */
  readonly attachments?: readonly Hash[];
  /** By default the inputs' notary, or else the network's first. */
  readonly notary?: PublicKey;
  readonly timeWindow?: Partial<TimeWindow>;
  /** Random by default. Whoever can guess a salt can test guesses at what a tear-off hides. */
  readonly salt?: Uint8Array;
}

/**
 * Completes a draft: attaches the code that its states need, and chooses each output's constraint. Outputs
 * inherit the file constraints of their contract's inputs. Throws `MISSING_CONTRACT` where no available code
 * will do, and `CONFLICTING_CONSTRAINTS` where the states cannot share any.
 *
 * @example
 * const draft = { outputs: [{ contract: "demo.Iou", data: { amount: 10n }, participants: [alice.key] }], commands };
 * const blob = encodeTransaction(signTransaction(buildTransaction(draft, parameters, [iouCode]), [alice]));
 */
export function buildTransaction(
  draft: TransactionDraft,
  network: SignedParameters,
  available: readonly AvailableCode[],
): Transaction {
  const { inputs = [], references = [], outputs = [], attachments = [], timeWindow } = draft;
  const { parameters } = network;
  const dependencies = [...inputs, ...references].map(({ state }) => state);
  const notary = draft.notary ?? dependencies[0]?.notary ?? parameters.notaries[0]?.key;
  if (notary === undefined)
    throw new IndentureError("UNKNOWN_NOTARY", "The network parameters list no notary.");

  const attached = new Set(attachments);
  const defaults = new Map<string, Pick<State, "constraint" | "files">>();
  const states = [...dependencies, ...outputs];
  for (const contract of new Set(states.map((state) => state.contract))) {
    const required = states.flatMap((state) => (state.contract === contract && state.constraint) || []);
    const code = chooseCode(contract, required, available, attached, parameters);
    const consumed = inputs.map(({ state }) => state).filter((state) => state.contract === contract);
    attached.add(code.id);
    defaults.set(contract, {
      constraint: chooseConstraint(contract, consumed, code, parameters),
      files: Object.fromEntries(consumed.flatMap((state) => Object.entries(state.files))),
    });
  }

  return sealTransaction({
    salt: draft.salt ?? randomBytes(SALT_BYTES),
    inputs: inputs.map(({ ref }) => ref),
    references: references.map(({ ref }) => ref),
    outputs: outputs.map((output) => completeOutput(output, notary, defaults.get(output.contract))),
    commands: draft.commands.map((command) => ({ ...command, data: command.data ?? null })),
    attachments: [...attached],
    notary,
    timeWindow: timeWindow ? { from: timeWindow.from ?? null, until: timeWindow.until ?? null } : null,
    parameters: network.hash,
    special: null,
  });
}

function completeOutput(
  output: OutputDraft,
  notary: PublicKey,
  defaults?: Pick<State, "constraint" | "files">,
): State {
  if (defaults === undefined) throw new Error(`No code was chosen for ${output.contract}.`);
  return {
    contract: output.contract,
    type: output.type ?? "",
    data: output.data,
    participants: output.participants,
    notary: output.notary ?? notary,
    constraint: output.constraint ?? defaults.constraint,
    files: { ...defaults.files, ...output.files },
    encumbrance: output.encumbrance ?? null,
  };
}

/** The inputs' constraint; else a signature for signed code; else the zone where it lists the code; else its hash. */
export function chooseConstraint(
  contract: string,
  inputs: readonly State[],
  code: Provenance,
  parameters: NetworkParameters,
): Constraint {
  const pinned: Constraint = { kind: "hash", attachment: code.id };
  const inherited = distinct(
    inputs.filter((state) => state.contract === contract).map((state) => state.constraint),
  );
  if (inherited.length > 0) {
    return inherited.find((output) => inherited.every((input) => mayFollow(input, output, code))) ?? pinned;
  }
  const { signers, version } = code;
  if (signers.length > 0) {
    const key = signers.length === 1 ? itemAt(signers, 0) : thresholdKey(signers.length, signers);
    return { kind: "signature", key, minVersion: version };
  }
  return accepts({ kind: "zone" }, code, contract, parameters) ? { kind: "zone" } : pinned;
}

function distinct(constraints: readonly Constraint[]): Constraint[] {
  return [...new Map(constraints.map((constraint) => [constraintIdentity(constraint), constraint])).values()];
}

/** Code that is attached already wins. Otherwise, the newest version that every constraint accepts. */
function chooseCode(
  contract: string,
  constraints: readonly Constraint[],
  available: readonly AvailableCode[],
  attached: ReadonlySet<Hash>,
  parameters: NetworkParameters,
): AvailableCode {
  const required = distinct(constraints);
  const needs = required.map(describeConstraint).join(" and ");
  if (required.filter(({ kind }) => kind === "hash").length > 1) {
    throw new IndentureError(
      "CONFLICTING_CONSTRAINTS",
      `States of ${contract} require ${needs}, but a transaction takes one attachment for each contract. Spend them apart, or upgrade some.`,
    );
  }
  const suppliers = available.filter((code) => code.contracts.includes(contract));
  const given = suppliers.filter((code) => attached.has(code.id));
  const candidates =
    given.length > 0 ? given : suppliers.toSorted((left, right) => right.version - left.version);
  const chosen = candidates.find((code) =>
    required.every((each) => accepts(each, code, contract, parameters)),
  );
  if (chosen !== undefined) return chosen;
  if (candidates.length === 0) {
    throw new IndentureError("MISSING_CONTRACT", `No available attachment supplies ${contract}.`);
  }
  const tried = candidates.map((code) => shortHash(code.id)).join(", ");
  throw new IndentureError(
    "MISSING_CONTRACT",
    `States of ${contract} require ${needs}, which none of ${tried} meets.`,
  );
}
