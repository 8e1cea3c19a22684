import { LRUCache } from "lru-cache";
import { type Hash, sha256 } from "../crypto/hash.ts";
import { IndentureError } from "../errors.ts";
import { type NetworkParameters, openParameters } from "../ledger/parameters.ts";
import { KIB, MIB } from "../profile/limits.ts";
import { Sandbox } from "../sandbox/sandbox.ts";
import type { StoredAttachment } from "../verifier/resolved.ts";
import { storedAttachment } from "../verifier/stored-attachment.ts";
import { verifyTransaction } from "../verifier/verify.ts";
import type { Answer, Job, Supplied, WorkerSettings } from "./protocol.ts";

const PARAMETERS_CACHE_BYTES = 32 * MIB;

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
    const wanted: { parameters: Hash | null; attachments: Hash[] } = { parameters: null, attachments: [] };
    const findParameters = (hash: Hash): NetworkParameters | undefined => {
      const found = this.#parameters.get(hash) ?? this.#admitParameters(hash, job.parameters?.bytes);
      if (found === undefined && job.parameters === null) wanted.parameters = hash;
      return found;
    };
    const findAttachment = (id: Hash): StoredAttachment | undefined => {
      const supplied = job.attachments[id];
      const found = this.#attachments.get(id) ?? (supplied && this.#admitAttachment(id, supplied));
      if (found === undefined && supplied === undefined) wanted.attachments.push(id);
      return found;
    };
    const dependencies = {
      parameters: findParameters,
      attachments: (ids: readonly Hash[]) => ids.map(findAttachment),
      states: job.states,
      statesSizeBytes: job.statesSizeBytes,
    };
    const verdict = verifyTransaction(job.blob, dependencies, this.#sandbox, job);
    return wanted.parameters === null && wanted.attachments.length === 0
      ? verdict
      : { wanted, id: verdict.id };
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
