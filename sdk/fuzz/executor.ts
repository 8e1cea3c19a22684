import { type Hash, sha256 } from "../../runtime/crypto/hash.ts";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { asksConsentOf } from "../../runtime/ledger/notary-rules.ts";
import type { NetworkParameters } from "../../runtime/ledger/parameters.ts";
import { encodeState, type StateRef } from "../../runtime/ledger/state.ts";
import {
  encodeTransaction,
  outputsOf,
  sealTransaction,
  type Transaction,
} from "../../runtime/ledger/transaction.ts";
import type {
  Dependencies,
  Resolved,
  ResolvedState,
  StoredAttachment,
} from "../../runtime/verifier/resolved.ts";
import type { ContractRunner } from "../../runtime/verifier/steps/contracts.ts";
import { storedAttachment } from "../../runtime/verifier/stored-attachment.ts";
import type { Verdict } from "../../runtime/verifier/verdict.ts";
import { previewVerdictUnsafe, verifyTransaction } from "../../runtime/verifier/verify.ts";
import type { BuiltAttachment, BuiltAttachments } from "../scenario/attachments.ts";
import { Composer } from "../scenario/composer.ts";
import { networkSigner, partySigner } from "../scenario/derived.ts";
import type { Scenario, ScenarioTransaction } from "../scenario/model.ts";
import { memoryLedgerFor } from "../scenario/run.ts";
import type { AcceptedTransaction } from "./invariants/index.ts";
import type { DataAttachment, FuzzCase } from "./model.ts";
import { fuzzParties } from "./seeds.ts";
import { zipOf } from "./zipped-data.ts";

/** What became of one step of a case. */
export interface StepRun {
  readonly verdict: Verdict;
  /** Of the transaction, the states that it names and the data files that it attaches. */
  sizeBytes(): number;
  /** Null unless it is valid. */
  readonly accepted: AcceptedTransaction | null;
}

/** How an executor verifies. */
export interface ExecutorSettings {
  readonly sandbox: ContractRunner["sandbox"];
  /** Runs a case's last step instead. */
  readonly lastSandbox?: ContractRunner["sandbox"];
  /**
   * `unsigned` excuses the parties' signatures, which saves making and checking them. `preview` also saves encoding
   * and hashing: an id depends on the step's name alone.
   */
  readonly rigour: "signed" | "unsigned" | "preview";
  /** Multiplies the network's gas limit. */
  readonly gasAllowance?: number;
  /** Called before each step that is really verified. */
  readonly beforeStep?: () => void;
}

type Prefixes = WeakMap<ScenarioTransaction, Prefix>;

/** A valid step, and the valid steps that have followed it. */
interface Prefix {
  readonly run: StepRun;
  readonly outputs: readonly ResolvedState[];
  readonly next: Prefixes;
}

const NO_DATA = new Map<string, DataAttachment>();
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
        const built = zipOf(attachment);
        if (built !== undefined) this.#attachments.set(name, built);
      }
    }
    const prefixes = this.#prefixes.get(data) ?? new WeakMap();
    this.#prefixes.set(data, prefixes);
    return prefixes;
  }

  #runSteps(steps: FuzzCase["steps"], first: Prefixes): StepRun[] {
    const runs: StepRun[] = [];
    const unspent = new Map<StateRef, ResolvedState>();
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

  #record(transaction: Transaction): ResolvedState[] {
    const { epoch } = this.#parameters;
    return outputsOf(transaction).map(({ ref, state }) => ({ ref, state, epoch }));
  }

  #verify(
    step: ScenarioTransaction,
    unspent: ReadonlyMap<StateRef, ResolvedState>,
    isLast: boolean,
  ): StepRun | undefined {
    const { sandbox, lastSandbox = sandbox, rigour, beforeStep } = this.#settings;
    const transaction = this.#compose(step);
    const inputs = transaction.inputs.map((ref) => unspent.get(ref));
    const references = transaction.references.map((ref) => unspent.get(ref));
    const attached = transaction.attachments.map((id) => this.#find(id));
    if (!inputs.every(isPresent) || !references.every(isPresent) || !attached.every(isPresent))
      return undefined;

    const parameters = this.#parameters;
    const zips = attached.map(storedOf);
    const attachments = zips.map((zip) => zip.open(parameters.fileTypes));
    const resolved = { transaction, parameters, inputs, references, attachments };
    const excusedKeys = rigour === "signed" ? [] : [...(step.signers ?? this.#parties)];
    if (!asksConsentOf(this.#notary, transaction)) excusedKeys.push(this.#notary);
    const runner = isLast ? lastSandbox : sandbox;
    beforeStep?.();
    const verdict =
      rigour === "preview"
        ? withoutStacks(() => previewVerdictUnsafe(resolved, runner, excusedKeys))
        : verifyTransaction(encodeTransaction(transaction), dependenciesOf(resolved, zips), runner, {
            excusedKeys,
          });
    return {
      verdict,
      sizeBytes: () => sizeOf(resolved),
      accepted: verdict.verdict === "valid" ? resolved : null,
    };
  }

  #compose(step: ScenarioTransaction): Transaction {
    const { rigour } = this.#settings;
    if (rigour === "signed") return this.#composer.compose(step);
    const content = this.#composer.draft(step);
    if (rigour === "unsigned") return sealTransaction(content);
    return Object.assign(content, { id: sha256(content.salt), components: [], signatures: [] });
  }

  #find(id: Hash): BuiltAttachment | undefined {
    for (const built of this.#attachments.values()) if (built.id === id) return built;
    return undefined;
  }
}

/** Most runs end in a refusal, whose stack nobody reads. */
function withoutStacks<T>(work: () => T): T {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 0;
  try {
    return work();
  } finally {
    Error.stackTraceLimit = limit;
  }
}

function dependenciesOf(
  { parameters, inputs, references }: Resolved,
  zips: readonly StoredAttachment[],
): Dependencies {
  const states = [...inputs, ...references].map(({ state, epoch }) => ({ blob: encodeState(state), epoch }));
  const statesSizeBytes = states.reduce((sum, { blob }) => sum + blob.length, 0);
  return { parameters: () => parameters, attachments: () => zips, states, statesSizeBytes };
}

function sizeOf(resolved: Resolved): number {
  const data = resolved.attachments.filter(({ contracts }) => contracts.length === 0);
  return (
    encodeTransaction(sealTransaction(resolved.transaction)).length +
    dependenciesOf(resolved, []).statesSizeBytes +
    data.reduce((sum, { inflatedSizeBytes }) => sum + inflatedSizeBytes, 0)
  );
}

function storedOf(built: BuiltAttachment): StoredAttachment {
  const zip = stored.get(built) ?? storedAttachment(built.zip);
  stored.set(built, zip);
  return zip;
}

function isPresent<T>(item: T | undefined): item is T {
  return item !== undefined;
}
