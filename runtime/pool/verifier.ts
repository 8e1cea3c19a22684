import { availableParallelism } from "node:os";
import { blobWeight } from "../codec/weight.ts";
import type { Hash } from "../crypto/hash.ts";
import type { PublicKey } from "../crypto/keys.ts";
import { codeOf, IndentureError, messageOf } from "../errors.ts";
import type { StateRef } from "../ledger/state.ts";
import { decodeTransaction } from "../ledger/transaction.ts";
import { KIB, MIB } from "../profile/limits.ts";
import type { LedgerSource, RecordedState } from "../verifier/ledger-source.ts";
import { undecided, type Verdict } from "../verifier/verdict.ts";
import type { VerifyOptions } from "../verifier/verify.ts";
import { fetchStates, supply } from "./fetch-dependencies.ts";
import { type Holding, Holdings } from "./holdings.ts";
import { inLanes } from "./lanes.ts";
import { Pools } from "./pools.ts";
import type { Job } from "./protocol.ts";

/** What a `Verifier` reads from, and how much of the machine it may use. */
export interface VerifierOptions {
  readonly source: LedgerSource;
  /** The key that must have signed any network parameters. */
  readonly networkRoot: PublicKey;
  /** The most threads to use. By default, one for each core. Costly work that has an `origin` gets further ones. */
  readonly workers?: number;
  /** What each thread may keep of compiled code and inflated attachments. By default, 256 MiB. */
  readonly cacheBytes?: number;
  /** How long a thread may go without an answer before it is replaced. By default, two minutes. */
  readonly watchdogMs?: number;
  /** False starts a new instance for every contract call. Verdicts are the same; it exists to show that. */
  readonly reuseInstances?: boolean;
  /**
   * Whether all the code among these attachments is trusted. By default, none is. It is asked only of a costly
   * transaction that has an `origin`, and chooses its thread, never its verdict.
   */
  readonly trustsCode?: (attachments: readonly Hash[]) => boolean | Promise<boolean>;
}

/** How to verify one transaction, or one list. */
export interface VerifierCallOptions extends VerifyOptions {
  /** Outputs of transactions that the source lacks. The verdict holds only if those prove valid too. */
  readonly unrecorded?: ReadonlyMap<StateRef, RecordedState>;
  /** Who caused the work, by any name. Origins take turns, each has a share, and costly work is kept from the rest. */
  readonly origin?: string;
  /** Inputs and references that would take more bytes than this, once decoded, leave it undecided: `TOO_MANY_VALUES`. */
  readonly maxStatesWeight?: number;
}

/** Past either, a transaction is turned away as `VERIFIER_BUSY`. The bytes count its dependencies too. */
const IN_PROGRESS_LIMITS = { transactions: 10_000, sizeBytes: 512 * MIB };

/** A longer delay makes Node's timers fire at once. */
const MAX_WATCHDOG_MS = 2 ** 31 - 1;

/** The most that the calling thread decodes to name a transaction that no worker has named. */
const MAX_NAMING = { sizeBytes: 64 * KIB, weight: 1 * MIB };

/** How many transactions of one `verifyAll` are in progress for each thread: three batches. More only burden the collector. */
const LANES_PER_WORKER = 96;

/**
 * Verifies transactions on all cores. Its threads do not keep the process alive while they are idle.
 *
 * @example
 * const verifier = new Verifier({ source, networkRoot });
 * const { verdict, gas } = await verifier.verify(encodeTransaction(transaction));
 */
export class Verifier {
  readonly #source: LedgerSource;
  readonly #pools: Pools;
  readonly #lanes: number;
  readonly #holdings = new Holdings(IN_PROGRESS_LIMITS);

  constructor(options: VerifierOptions) {
    const { workers = availableParallelism(), cacheBytes = 256 * MIB, watchdogMs = 120_000 } = options;
    for (const [name, value] of Object.entries({ workers, cacheBytes, watchdogMs })) {
      if (!Number.isSafeInteger(value) || value < 1)
        throw new IndentureError("OPTION_INVALID", `${name} must be a positive whole number.`);
    }
    if (watchdogMs > MAX_WATCHDOG_MS)
      throw new IndentureError("OPTION_INVALID", `watchdogMs must be at most ${MAX_WATCHDOG_MS}.`);
    const half = Math.ceil(cacheBytes / 2);
    const { networkRoot, reuseInstances = true, trustsCode = () => false } = options;
    this.#source = options.source;
    this.#lanes = Math.min(LANES_PER_WORKER * workers, IN_PROGRESS_LIMITS.transactions / 8);
    this.#pools = new Pools({
      trustsCode,
      workers,
      watchdogMs,
      worker: { networkRoot, reuseInstances, cacheBytes: half, attachmentCacheBytes: half },
    });
  }

  /** Never rejects: a fault here, or in the source, is an `undecided` verdict. */
  async verify(blob: Uint8Array, options: VerifierCallOptions = {}): Promise<Verdict> {
    let holding: Holding | undefined;
    let id: Hash | null = null;
    try {
      holding = this.#holdings.open(options.origin);
      holding.add(blob.length);
      const { excusedKeys = [], logs = false, maxStatesWeight = null } = options;
      const states = await fetchStates(this.#source, blob, holding, options.unrecorded, maxStatesWeight);
      let job: Job = {
        blob,
        excusedKeys,
        logs,
        isTrial: false,
        maxStatesWeight,
        parameters: null,
        attachments: {},
        ...states,
      };
      const run = this.#pools.routeFor(options.origin);
      // Each round supplies something new, so there are at most as many as the transaction has dependencies.
      for (;;) {
        const answer = await run(job);
        id = answer.id ?? id;
        if ("wanted" in answer) job = await supply(this.#source, job, answer.wanted, holding);
        else return answer.verdict === "undecided" ? { ...answer, id: id ?? idOf(blob) } : answer;
      }
    } catch (error) {
      // Turning a transaction away must stay cheap, so it is not decoded for that.
      if (
        error instanceof IndentureError &&
        (error.code === "VERIFIER_BUSY" || error.code === "TOO_MANY_VALUES")
      )
        return undecided(id, error.code, error.message);
      return undecided(
        id ?? idOf(blob),
        codeOf(error) === "DATABASE_UNAVAILABLE" ? "DATABASE_UNAVAILABLE" : "VERIFIER_FAULT",
        `The ledger could not be read: ${messageOf(error)}`,
      );
    } finally {
      holding?.release();
    }
  }

  /** The verdicts, in order. Any number may be given. They may depend on each other only through `unrecorded`. */
  async verifyAll(blobs: readonly Uint8Array[], options: VerifierCallOptions = {}): Promise<Verdict[]> {
    const verdicts: Verdict[] = [];
    await inLanes(blobs.entries(), Math.min(this.#lanes, blobs.length), async ([index, blob]) => {
      verdicts[index] = await this.verify(blob, options);
    });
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
    return this.#pools.close();
  }
}

function idOf(blob: Uint8Array): Hash | null {
  try {
    return blob.length <= MAX_NAMING.sizeBytes && blobWeight(blob) <= MAX_NAMING.weight
      ? decodeTransaction(blob).id
      : null;
  } catch {
    return null;
  }
}
