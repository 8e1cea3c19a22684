import { availableParallelism } from "node:os";
import type { PublicKey } from "../crypto/keys.ts";
import { IndentureError, messageOf } from "../errors.ts";
import { MIB } from "../profile/limits.ts";
import type { LedgerSource } from "../verifier/ledger-source.ts";
import { undecided, type Verdict } from "../verifier/verdict.ts";
import type { VerifyOptions } from "../verifier/verify.ts";
import { fetchStates, supply } from "./fetch-dependencies.ts";
import { type Job, jobSizeBytes } from "./protocol.ts";
import { WorkerPool } from "./worker-pool.ts";

export interface VerifierOptions {
  readonly source: LedgerSource;
  /** The key that must have signed any network parameters. */
  readonly networkRoot: PublicKey;
  /** The most threads to use. By default, one for each core. */
  readonly workers?: number;
  /** What each thread may keep of compiled code and inflated attachments. By default, 256 MiB. */
  readonly cacheBytes?: number;
  /** How long a thread may go without an answer before it is replaced. By default, two minutes. */
  readonly watchdogMs?: number;
  /** False starts a new instance for every contract call. Verdicts are the same; it exists to show that. */
  readonly reuseInstances?: boolean;
}

/** Past either, a transaction is turned away as `VERIFIER_BUSY`. The bytes count its dependencies too. */
const IN_PROGRESS_LIMITS = { transactions: 10_000, sizeBytes: 512 * MIB };

/** How many transactions of one `verifyAll` are in progress at a time. */
const LANES = 512;

/**
 * Verifies transactions on all cores. Its threads do not keep the process alive while they are idle.
 *
 * @example
 * const verifier = new Verifier({ source, networkRoot });
 * const { verdict, gas } = await verifier.verify(encodeTransaction(transaction));
 */
export class Verifier {
  readonly #source: LedgerSource;
  readonly #pool: WorkerPool;
  readonly #inProgress = { transactions: 0, sizeBytes: 0 };

  constructor(options: VerifierOptions) {
    const { workers = availableParallelism(), cacheBytes = 256 * MIB, watchdogMs = 120_000 } = options;
    for (const [name, value] of Object.entries({ workers, cacheBytes, watchdogMs })) {
      if (!Number.isSafeInteger(value) || value < 1)
        throw new IndentureError("INVALID_OPTION", `${name} must be a positive whole number.`);
    }
    const half = Math.ceil(cacheBytes / 2);
    const { networkRoot, reuseInstances = true } = options;
    this.#source = options.source;
    this.#pool = new WorkerPool({
      workers,
      watchdogMs,
      worker: { networkRoot, reuseInstances, cacheBytes: half, attachmentCacheBytes: half },
    });
  }

  /** Never rejects: a fault here, or in the source, is an `undecided` verdict. */
  async verify(blob: Uint8Array, options: VerifyOptions = {}): Promise<Verdict> {
    const load = this.#inProgress;
    if (load.transactions >= IN_PROGRESS_LIMITS.transactions) return busy();
    let heldBytes = 0;
    load.transactions++;
    try {
      const { excusedKeys = [], logs = false } = options;
      let job: Job = {
        blob,
        excusedKeys,
        logs,
        parameters: null,
        attachments: {},
        ...(await fetchStates(this.#source, blob)),
      };
      // Each round supplies something new, so there are at most as many as the transaction has dependencies.
      for (;;) {
        load.sizeBytes += jobSizeBytes(job) - heldBytes;
        heldBytes = jobSizeBytes(job);
        if (load.sizeBytes > IN_PROGRESS_LIMITS.sizeBytes && load.sizeBytes > heldBytes) return busy();
        const answer = await this.#pool.run(job);
        if (!("wanted" in answer)) return answer;
        job = await supply(this.#source, job, answer.wanted);
      }
    } catch (error) {
      return undecided(null, "VERIFIER_FAULT", `The ledger could not be read: ${messageOf(error)}`);
    } finally {
      load.transactions--;
      load.sizeBytes -= heldBytes;
    }
  }

  /** The verdicts, in order. The transactions must not depend on each other. Any number may be given. */
  async verifyAll(blobs: readonly Uint8Array[], options: VerifyOptions = {}): Promise<Verdict[]> {
    const verdicts: Verdict[] = [];
    const queue = blobs.entries();
    const lane = async (): Promise<void> => {
      for (const [index, blob] of queue) verdicts[index] = await this.verify(blob, options);
    };
    await Promise.all(Array.from({ length: Math.min(LANES, blobs.length) }, lane));
    // Large transactions can crowd each other out. Those go again, one at a time.
    for (const [index, blob] of blobs.entries()) {
      const first = verdicts[index];
      if (first?.verdict === "undecided" && first.code === "VERIFIER_BUSY")
        verdicts[index] = await this.verify(blob, options);
    }
    return verdicts;
  }

  /** Ends the threads. Whatever is in progress becomes `undecided`. */
  close(): Promise<void> {
    return this.#pool.close();
  }
}

function busy(): Verdict {
  return undecided(null, "VERIFIER_BUSY", "Too many transactions are being verified. Try again shortly.");
}
