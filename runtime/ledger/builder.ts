import { randomBytes } from "node:crypto";
import type { Hash } from "../crypto/hash.ts";
import { type PublicKey, thresholdKey } from "../crypto/keys.ts";
import { IndentureError, itemAt, quoted } from "../errors.ts";
import { entryOf, type Value } from "../values/value.ts";
import { type AvailableCode, chooseCode } from "./code-choice.ts";
import type { Command, TimeWindow } from "./components.ts";
import { accepts, type Constraint, distinctConstraints, mayFollow, type Provenance } from "./constraint.ts";
import type { NetworkParameters, SignedParameters } from "./parameters.ts";
import { pinnedFiles, type State, type StateAndRef } from "./state.ts";
import { SALT_BYTES, sealTransaction, type Transaction } from "./transaction.ts";

/** An output. The builder fills in what is left out. */
export interface OutputDraft extends Partial<State> {
  readonly contract: string;
  readonly data: Value;
  readonly participants: readonly PublicKey[];
}

/** A transaction as its author gives it, for `buildTransaction` to complete. */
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
 * Completes a draft: attaches the code that its states need and the files that they pin by hash, and chooses
 * each output's constraint. Outputs inherit the strictest file constraints of their contract's inputs.
 * Throws `MISSING_CONTRACT` where no available code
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
  const dependencies = statesReadBy(draft);
  const notary = draft.notary ?? dependencies[0]?.notary ?? parameters.notaries[0]?.key;
  if (notary === undefined)
    throw new IndentureError("UNKNOWN_NOTARY", "The network parameters list no notary.");

  const states = [...dependencies, ...outputs];
  const pinned = pinnedFiles(states);
  // A pinned file may lie in code, and a second attachment for the same contract would conflict with that.
  const chosen = chooseCode(states, available, [...attachments, ...pinned], parameters);
  const defaults = new Map<string, OutputDefaults>();
  for (const [contract, code] of chosen) {
    const consumed = inputs.map(({ state }) => state).filter((state) => state.contract === contract);
    defaults.set(contract, {
      constraint: chooseConstraint(contract, consumed, code, parameters),
      files: inheritFiles(consumed),
    });
  }
  const completed = outputs.map((output) => completeOutput(output, notary, defaults.get(output.contract)));
  const code = [...chosen.values()].map(({ id }) => id);
  // Ahead of the code, so that no other contract's file of the same name hides a pinned one.
  const pinnedData = pinned.filter((id) => !code.includes(id));

  return sealTransaction({
    salt: draft.salt ?? randomBytes(SALT_BYTES),
    inputs: inputs.map(({ ref }) => ref),
    references: references.map(({ ref }) => ref),
    outputs: completed,
    commands: draft.commands.map((command) => ({ ...command, data: command.data ?? null })),
    attachments: [...new Set([...attachments, ...pinnedData, ...code])],
    notary,
    timeWindow: timeWindow ? { from: timeWindow.from ?? null, until: timeWindow.until ?? null } : null,
    parameters: network.hash,
    special: null,
  });
}

/** The states of a draft's inputs and references. An app's types are not checked, and a bare ref is a natural slip. */
export function statesReadBy({ inputs = [], references = [] }: TransactionDraft): State[] {
  return [...inputs, ...references].map(({ state }) => {
    if (state !== undefined) return state;
    throw new IndentureError(
      "MALFORMED_TRANSACTION",
      "Each input and reference of a draft must be { ref, state }, as flow.queryVault gives it. A ref alone will not do.",
    );
  });
}

interface OutputDefaults {
  readonly constraint: Constraint;
  /** Undefined where the inputs' constraints conflict, so that the output must give its own. */
  readonly files: ReadonlyMap<string, Constraint | undefined>;
}

function completeOutput(output: OutputDraft, notary: PublicKey, defaults?: OutputDefaults): State {
  if (defaults === undefined) throw new Error(`No code was chosen for ${output.contract}.`);
  const { files = {} } = output;
  const inherited = [...defaults.files].map(([path, constraint]) => [
    path,
    entryOf(files, path) ?? constraint ?? conflictingFile(output.contract, path),
  ]);
  return {
    contract: output.contract,
    type: output.type ?? "",
    data: output.data,
    participants: output.participants,
    notary: output.notary ?? notary,
    constraint: output.constraint ?? defaults.constraint,
    files: { ...Object.fromEntries(inherited), ...files },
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
  const inherited = inputs.filter((state) => state.contract === contract).map((state) => state.constraint);
  if (inherited.length > 0) return strictest(inherited, code) ?? pinned;
  const { signers, version } = code;
  if (signers.length > 0) {
    const key = signers.length === 1 ? itemAt(signers, 0) : thresholdKey(signers.length, signers);
    return { kind: "signature", key, minVersion: version };
  }
  return accepts({ kind: "zone" }, code, contract, parameters) ? { kind: "zone" } : pinned;
}

/** Of the inputs' constraints on one subject, the one that may follow them all. */
function strictest(
  inherited: readonly Constraint[],
  supplier: Pick<Provenance, "signers">,
): Constraint | undefined {
  const choices = distinctConstraints(inherited);
  return choices.find((output) => choices.every((input) => mayFollow(input, output, supplier)));
}

/** For each path that inputs constrain, the strictest of their constraints. */
function inheritFiles(inputs: readonly State[]): Map<string, Constraint | undefined> {
  const paths = new Set(inputs.flatMap((state) => Object.keys(state.files)));
  return new Map(
    [...paths].map((path) => [
      path,
      strictest(
        inputs.flatMap((state) => entryOf(state.files, path) ?? []),
        { signers: [] },
      ),
    ]),
  );
}

function conflictingFile(contract: string, path: string): never {
  throw new IndentureError(
    "CONFLICTING_CONSTRAINTS",
    `Inputs of ${contract} constrain ${quoted(path)} in ways of which none may follow the rest. Give each output a hash constraint on it, or spend them apart.`,
  );
}
