import { LRUCache } from "lru-cache";
import { blobWeight } from "../codec/weight.ts";
import { type Hash, sha256 } from "../crypto/hash.ts";
import { IndentureError } from "../errors.ts";
import { type NetworkParameters, openParameters } from "../ledger/parameters.ts";
import { KIB, LEDGER_LIMITS, MIB } from "../profile/limits.ts";
import { Sandbox } from "../sandbox/sandbox.ts";
import type { StoredAttachment } from "../verifier/resolved.ts";
import { storedAttachment } from "../verifier/stored-attachment.ts";
import { undecided } from "../verifier/verdict.ts";
import { verifyTransaction } from "../verifier/verify.ts";
import { type Answer, type Job, type Supplied, TOO_HEAVY_STATES, type WorkerSettings } from "./protocol.ts";

const PARAMETERS_CACHE_BYTES = 32 * MIB;

/** What a trial may take. The gas cannot pay for enough memory to make a walk through it slow. */
const TRIAL = { gas: 50_000_000, weight: 8 * MIB };

/** Verifies jobs on one thread, and keeps what the next ones are likely to need. */
export class JobRunner {
  readonly #settings: WorkerSettings;
  readonly #sandbox: Sandbox;
  readonly #parameters = new LRUCache<Hash, NetworkParameters>({ maxSize: PARAMETERS_CACHE_BYTES });
  readonly #attachments: LRUCache<Hash, StoredAttachment>;

  constructor(settings: WorkerSettings) {
    this.#settings = settings;
    this.#sandbox = new Sandbox(settings);
    this.#attachments = new LRUCache({
      maxSize: settings.attachmentCacheBytes,
      sizeCalculation: attachmentSizeBytes,
    });
  }

  run(job: Job): Answer {
    const { isTrial, maxStatesWeight } = job;
    const statesWeight = isTrial || maxStatesWeight !== null ? weightOfStates(job) : 0;
    if (maxStatesWeight !== null && statesWeight > maxStatesWeight)
      return undecided(null, "TOO_MANY_VALUES", TOO_HEAVY_STATES);
    if (isTrial && statesWeight + blobWeight(job.blob) > TRIAL.weight)
      return { isCostly: true, attachments: null };
    return this.#verify(job);
  }

  #verify(job: Job): Answer {
    let attachments: readonly Hash[] | null = null;
    const wanted: { parameters: Hash | null; attachments: Hash[] } = { parameters: null, attachments: [] };
    const findParameters = (hash: Hash): NetworkParameters | undefined => {
      const found = this.#parameters.get(hash) ?? this.#admitParameters(hash, job.parameters?.bytes);
      if (found === undefined && job.parameters === null) wanted.parameters = hash;
      // Nothing but running out depends on the limit, so a trial that ends within its own has the true verdict.
      return job.isTrial && found !== undefined && found.maxGas > TRIAL.gas
        ? { ...found, maxGas: TRIAL.gas }
        : found;
    };
    const findAttachment = (id: Hash): StoredAttachment | undefined => {
      const supplied = job.attachments[id];
      const found = this.#attachments.get(id) ?? (supplied && this.#admitAttachment(id, supplied));
      if (found === undefined && supplied === undefined) wanted.attachments.push(id);
      return found;
    };
    const dependencies = {
      parameters: findParameters,
      attachments: (ids: readonly Hash[]) => {
        attachments = ids;
        return ids.map(findAttachment);
      },
      states: job.states,
      statesSizeBytes: job.statesSizeBytes,
    };
    const verdict = verifyTransaction(job.blob, dependencies, this.#sandbox, job);
    if (wanted.parameters !== null || wanted.attachments.length > 0)
      return { wanted, id: verdict.id, attachments };
    return job.isTrial && verdict.gas >= TRIAL.gas ? { isCostly: true, attachments } : verdict;
  }

  /** Parameters that the root did not sign are as good as absent. */
  #admitParameters(hash: Hash, blob: Uint8Array | null | undefined): NetworkParameters | undefined {
    if (!blob) return undefined;
    try {
      const signed = openParameters(blob, this.#settings.networkRoot);
      if (signed.hash !== hash) return undefined;
      this.#parameters.set(hash, signed.parameters, { size: KIB + 8 * blob.length });
      return signed.parameters;
    } catch (error) {
      if (error instanceof IndentureError && error.code === "PARAMETERS_INVALID") return undefined;
      throw error;
    }
  }

  #admitAttachment(id: Hash, { sizeBytes, bytes }: Supplied): StoredAttachment | undefined {
    if (sizeBytes === null) return undefined;
    if (bytes === null) return unsent(sizeBytes);
    if (sha256(bytes) !== id)
      throw new IndentureError(
        "VERIFIER_FAULT",
        `The stored copy of attachment ${id} is damaged: its hash differs.`,
      );
    // A copy, so that the cache does not keep the whole batch alive.
    const stored = storedAttachment(new Uint8Array(bytes));
    this.#attachments.set(id, stored);
    return stored;
  }
}

/** States that are over the ledger's own limit are never decoded. */
function weightOfStates({ states, statesSizeBytes }: Job): number {
  if (statesSizeBytes > LEDGER_LIMITS.resolvedStatesBytes) return 0;
  return states.reduce((sum, state) => sum + (state === undefined ? 0 : blobWeight(state.blob)), 0);
}

/**
 * The zip, its files, and the objects and paths that describe them. Those take under three times the entries' headers,
 * and under 24 MiB for the most and longest paths. Small files can also keep two of Node's 8 KiB buffer pools alive.
 */
function attachmentSizeBytes({ zippedSizeBytes, inflatedSizeBytes }: StoredAttachment): number {
  return 20 * KIB + Math.min(3 * zippedSizeBytes, 24 * MIB) + zippedSizeBytes + inflatedSizeBytes;
}

/** Its size alone makes the transaction too large, so nothing will open it. */
function unsent(zippedSizeBytes: number): StoredAttachment {
  return {
    zippedSizeBytes,
    inflatedSizeBytes: 0,
    signatures: null,
    open() {
      throw new Error("An attachment that was over the limit was opened.");
    },
  };
}
