import { packFiles } from "../../compiler/pack.ts";
import { signAttachment } from "../../compiler/signing/sign.ts";
import { FILE_TYPES } from "../../runtime/attachments/file-types.ts";
import type { Hash } from "../../runtime/crypto/hash.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { asksConsentOf } from "../../runtime/ledger/notary-rules.ts";
import type { NetworkParameters } from "../../runtime/ledger/parameters.ts";
import { encodeState, type StateAndRef, type StateRef } from "../../runtime/ledger/state.ts";
import { encodeTransaction, outputsOf, type Transaction } from "../../runtime/ledger/transaction.ts";
import type { RecordedState } from "../../runtime/verifier/ledger-source.ts";
import type { StoredAttachment } from "../../runtime/verifier/resolved.ts";
import type { ContractRunner } from "../../runtime/verifier/steps/contracts.ts";
import { storedAttachment } from "../../runtime/verifier/stored-attachment.ts";
import type { Verdict } from "../../runtime/verifier/verdict.ts";
import { verifyTransaction } from "../../runtime/verifier/verify.ts";
import { type BuiltAttachment, type BuiltAttachments, describeZip } from "../scenario/attachments.ts";
import { Composer } from "../scenario/composer.ts";
import { networkSigner, partySigner } from "../scenario/derived.ts";
import type { Scenario, ScenarioTransaction } from "../scenario/model.ts";
import { memoryLedgerFor } from "../scenario/run.ts";
import type { AcceptedTransaction } from "./invariants/index.ts";
import type { DataAttachment, FuzzCase } from "./model.ts";
import { fuzzParties } from "./seeds.ts";

/** What became of one step of a case. */
export interface StepRun {
  readonly verdict: Verdict;
  /** Of the transaction, the states that it names and the data files that it attaches. */
  readonly sizeBytes: number;
  /** Null unless it is valid. */
  readonly accepted: AcceptedTransaction | null;
}

/** How an executor verifies. */
export interface ExecutorSettings {
  readonly sandbox: ContractRunner["sandbox"];
  /** Runs a case's last step instead. */
  readonly lastSandbox?: ContractRunner["sandbox"];
  /** False excuses the parties' signatures, which saves making and checking them. */
  readonly signed: boolean;
  /** Multiplies the network's gas limit. */
  readonly gasAllowance?: number;
  /** Called before each step that is really verified. */
  readonly beforeStep?: () => void;
}

type Recorded = StateAndRef & RecordedState;
type Prefixes = WeakMap<ScenarioTransaction, Prefix>;

/** A valid step, and the valid steps that have followed it. */
interface Prefix {
  readonly run: StepRun;
  readonly outputs: readonly Recorded[];
  readonly next: Prefixes;
}

const NO_DATA = new Map<string, DataAttachment>();
const zipped = new WeakMap<DataAttachment, BuiltAttachment>();
const stored = new WeakMap<BuiltAttachment, StoredAttachment>();

/** Runs cases through the verifier, on this thread. The notary's clock is taken to lie in every time window. */
export class Executor {
  readonly #settings: ExecutorSettings;
  readonly #own: BuiltAttachments;
  /** The scenario's and the current case's. The composer reads it too. */
  readonly #attachments = new Map<string, BuiltAttachment>();
  readonly #composer: Composer;
  readonly #parameters: NetworkParameters;
  readonly #parties: readonly PublicKey[];
  readonly #notary = networkSigner("notary").key;
  readonly #prefixes = new WeakMap<FuzzCase["data"], Prefixes>();
  #data: FuzzCase["data"] | undefined;

  constructor(scenario: Scenario, attachments: BuiltAttachments, settings: ExecutorSettings) {
    const { network } = memoryLedgerFor(scenario, attachments);
    const maxGas = network.parameters.maxGas * (settings.gasAllowance ?? 1);
    this.#settings = settings;
    this.#own = attachments;
    this.#composer = new Composer(fuzzParties(scenario), this.#attachments, network);
    this.#parameters = { ...network.parameters, maxGas };
    this.#parties = fuzzParties(scenario).map((name) => partySigner(name).key);
  }

  /**
   * Runs the steps up to the first that is not valid. The last of them is always verified anew. A case that cannot
   * be composed, or that spends a state twice, gives none. `zipData` must have seen the case.
   */
  run({ steps, data }: FuzzCase): StepRun[] {
    try {
      return this.#runSteps(steps, this.#attach(data.size === 0 ? NO_DATA : data));
    } catch (error) {
      if (error instanceof IndentureError) return [];
      throw error;
    }
  }

  #attach(data: FuzzCase["data"]): Prefixes {
    if (data !== this.#data) {
      this.#data = data;
      this.#attachments.clear();
      for (const [name, built] of this.#own) this.#attachments.set(name, built);
      for (const [name, attachment] of data) {
        const built = zipped.get(attachment);
        if (built !== undefined) this.#attachments.set(name, built);
      }
    }
    const prefixes = this.#prefixes.get(data) ?? new WeakMap();
    this.#prefixes.set(data, prefixes);
    return prefixes;
  }

  #runSteps(steps: FuzzCase["steps"], first: Prefixes): StepRun[] {
    const runs: StepRun[] = [];
    const unspent = new Map<StateRef, Recorded>();
    let prefixes = first;
    this.#composer.forget();
    for (const step of steps) {
      const isLast = runs.length === steps.length - 1;
      const known = isLast ? undefined : prefixes.get(step);
      const run = known?.run ?? this.#verify(step, unspent, isLast);
      if (run === undefined) return [];
      runs.push(run);
      if (run.accepted === null || isLast) break;
      const { transaction } = run.accepted;
      const prefix = known ?? { run, outputs: this.#record(transaction), next: new WeakMap() };
      if (known === undefined) prefixes.set(step, prefix);
      prefixes = prefix.next;
      this.#composer.remember(step, transaction);
      for (const ref of transaction.inputs) unspent.delete(ref);
      for (const output of prefix.outputs) unspent.set(output.ref, output);
    }
    return runs;
  }

  #record(transaction: Transaction): Recorded[] {
    const { epoch } = this.#parameters;
    return outputsOf(transaction).map(({ ref, state }) => ({ ref, state, blob: encodeState(state), epoch }));
  }

  #verify(
    step: ScenarioTransaction,
    unspent: ReadonlyMap<StateRef, Recorded>,
    isLast: boolean,
  ): StepRun | undefined {
    const { sandbox, lastSandbox = sandbox, signed, beforeStep } = this.#settings;
    const transaction = signed ? this.#composer.compose(step) : this.#composer.draft(step);
    const states = [...transaction.inputs, ...transaction.references].map((ref) => unspent.get(ref));
    const attached = transaction.attachments.map((id) => this.#find(id));
    if (!states.every(isPresent) || !attached.every(isPresent)) return undefined;

    const zips = attached.map(storedOf);
    const statesSizeBytes = states.reduce((sum, { blob }) => sum + blob.length, 0);
    const excusedKeys = signed ? [] : [...(step.signers ?? this.#parties)];
    if (!asksConsentOf(this.#notary, transaction)) excusedKeys.push(this.#notary);
    const blob = encodeTransaction(transaction);
    const dependencies = {
      parameters: () => this.#parameters,
      attachments: () => zips,
      states,
      statesSizeBytes,
    };
    beforeStep?.();
    const verdict = verifyTransaction(blob, dependencies, isLast ? lastSandbox : sandbox, { excusedKeys });

    let sizeBytes = blob.length + statesSizeBytes;
    for (const built of attached)
      if (built.contracts.length === 0) sizeBytes += storedOf(built).inflatedSizeBytes;
    if (verdict.verdict !== "valid") return { verdict, sizeBytes, accepted: null };
    const inputs = states.slice(0, transaction.inputs.length);
    const attachments = zips.map((zip) => zip.open(this.#parameters.fileTypes));
    const references = states.slice(inputs.length);
    return { verdict, sizeBytes, accepted: { transaction, inputs, references, attachments } };
  }

  #find(id: Hash): BuiltAttachment | undefined {
    for (const built of this.#attachments.values()) if (built.id === id) return built;
    return undefined;
  }
}

/** Zips and signs a case's data attachments, once each. One that cannot be zipped makes its case unusable. */
export async function zipData({ data }: FuzzCase): Promise<void> {
  for (const attachment of data.values()) {
    if (zipped.has(attachment)) continue;
    try {
      const packed = await packFiles(attachment.files, { allowTypes: FILE_TYPES });
      const signers = attachment.signers.map(partySigner);
      const zip = signers.length > 0 ? await signAttachment(packed, signers) : packed;
      zipped.set(attachment, { ...describeZip(zip), sourceMap: null, folder: null });
    } catch (error) {
      if (!(error instanceof IndentureError)) throw error;
    }
  }
}

function storedOf(built: BuiltAttachment): StoredAttachment {
  const zip = stored.get(built) ?? storedAttachment(built.zip);
  stored.set(built, zip);
  return zip;
}

function isPresent<T>(item: T | undefined): item is T {
  return item !== undefined;
}
