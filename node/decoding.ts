import { setTimeout as delay } from "node:timers/promises";
import { blobWeight } from "../runtime/codec/weight.ts";
import { IndentureError } from "../runtime/errors.ts";
import { DEFAULT_PARAMETERS, type NetworkParameters } from "../runtime/ledger/parameters.ts";
import { encodeTransaction, type Transaction } from "../runtime/ledger/transaction.ts";
import { RecentOrigins } from "../runtime/pool/recent-origins.ts";
import { KIB, MIB } from "../runtime/profile/limits.ts";
import { Budget, type Release } from "./budget.ts";
import type { Origin } from "./origin.ts";

/** What weighs no more than this decodes in well under a millisecond, and is neither counted nor paced. */
export const LIGHT_WEIGHT = 64 * KIB;

/** The most that anything may weigh, for each byte that a transaction may have. */
const WEIGHT_PER_BYTE = 24;
const SHARE = WEIGHT_PER_BYTE * DEFAULT_PARAMETERS.maxTransactionSize;
/** For the most signatures that a transaction can gather, and the message around it. */
const HEADROOM = 1 * MIB;
const BUDGET = { total: 2 * SHARE, share: SHARE, waiting: 4096 };

/**
 * An origin's heavy decoding gets one of this many parts of the main thread's time. It may be `aheadMs` early.
 * Light decoding never waits, so it could run up any debt: only `mostOwedMs` is carried over.
 */
const PACE = { parts: 8, partsAlone: 2, aheadMs: 400, mostOwedMs: 2000 };

/**
 * Bounds the memory and the time that decoding outside bytes takes on the main thread. Amounts are weights, from
 * `blobWeight` or `wireWeight`.
 *
 * @example
 * await decoding.within(origin, blobWeight(blob), () => use(decoding.timed(origin, () => decodeTransaction(blob))));
 */
export class Decoding {
  readonly #parameters: () => Pick<NetworkParameters, "maxTransactionSize">;
  readonly #budget = new Budget(BUDGET);
  readonly #recent = new RecentOrigins();
  /** When each origin will have made up for the time that it took. */
  readonly #restsUntilMs = new Map<Origin, number>();

  constructor(parameters = (): Pick<NetworkParameters, "maxTransactionSize"> => DEFAULT_PARAMETERS) {
    this.#parameters = parameters;
  }

  /** The greatest weight that the node decodes. It follows the network's parameters, so peers agree on it. */
  get limit(): number {
    return Math.max(SHARE, WEIGHT_PER_BYTE * this.#parameters().maxTransactionSize);
  }

  /** The options that hold a verification to the origin's shares, and its inputs and references to the limit. */
  verifying(origin: Origin): { readonly origin: Origin; readonly maxStatesWeight: number } {
    this.#recent.note(origin);
    return { origin, maxStatesWeight: this.limit };
  }

  /** Throws `TOO_MANY_VALUES`. `what` opens the message. */
  check(weight: number, what = "The data"): void {
    if (weight <= this.limit) return;
    throw new IndentureError(
      "TOO_MANY_VALUES",
      `${what} holds too many values: decoded, it would take about ${Math.ceil(weight / MIB)} MiB, and a node's limit is ${Math.floor(this.limit / MIB)} MiB. Split it, or put bulk data in bytes or an attachment.`,
    );
  }

  /** Throws `TOO_MANY_VALUES` for a transaction that peers would refuse, once it is fully signed and in a message. */
  checkNew(transaction: Transaction, blob = encodeTransaction(transaction)): void {
    if (blobWeight(blob) + HEADROOM <= this.limit) return;
    // Each party must give the same answer, however many have signed by then.
    this.check(
      blobWeight(encodeTransaction({ ...transaction, signatures: [] })) + HEADROOM,
      "The transaction",
    );
  }

  /**
   * Waits for room and for the origin's pace. Hold it for as long as the decoded value is kept, and take no more for
   * the same origin meanwhile. Throws `TOO_MANY_VALUES`, `NODE_BUSY`, or the signal's reason.
   */
  async take(origin: Origin, weight: number, signal?: AbortSignal): Promise<Release> {
    this.#recent.note(origin);
    if (weight <= LIGHT_WEIGHT) return () => {};
    this.check(weight);
    const release = await this.#budget.take(origin, weight, signal);
    try {
      await this.#rest(origin, signal);
      return release;
    } catch (error) {
      release();
      throw error;
    }
  }

  /** As `take`, for as long as the work runs. */
  async within<T>(
    origin: Origin,
    weight: number,
    work: () => T | Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    const release = await this.take(origin, weight, signal);
    try {
      return await work();
    } finally {
      release();
    }
  }

  /** Reads what the node has stored. An earlier release may have stored what is over the limit, and that runs alone. */
  stored<T>(origin: Origin, blob: Uint8Array, work: () => T | Promise<T>): Promise<T> {
    return this.within(origin, Math.min(blobWeight(blob), this.limit), work);
  }

  /** Decodes at the origin's pace, and takes no room: for a value that is dropped at once, or counted elsewhere. */
  async paced<T>(origin: Origin, weight: number, decode: () => T, signal?: AbortSignal): Promise<T> {
    if (weight <= LIGHT_WEIGHT) return decode();
    await this.#rest(origin, signal);
    return this.timed(origin, decode);
  }

  /** Decodes now. The time that it takes delays the origin's next heavy decoding. */
  timed<T>(origin: Origin, decode: () => T): T {
    const startMs = performance.now();
    try {
      return decode();
    } finally {
      this.#recent.note(origin);
      const parts = this.#recent.isAlone(origin) ? PACE.partsAlone : PACE.parts;
      const owedMs = Math.min(PACE.mostOwedMs, (this.#restsUntilMs.get(origin) ?? 0) - startMs);
      const owedFromMs = startMs + Math.max(0, owedMs);
      if (origin !== "node")
        this.#restsUntilMs.set(origin, owedFromMs + parts * (performance.now() - startMs));
    }
  }

  async #rest(origin: Origin, signal: AbortSignal | undefined): Promise<void> {
    for (;;) {
      signal?.throwIfAborted();
      const leftMs = (this.#restsUntilMs.get(origin) ?? 0) - PACE.aheadMs - performance.now();
      if (leftMs <= 0) return;
      await delay(leftMs, undefined, { signal }).catch(() => {});
    }
  }
}

/** Undefined where the decoder refuses its bytes. */
export function unlessMalformed<T>(decode: () => T): T | undefined {
  try {
    return decode();
  } catch (error) {
    if (error instanceof IndentureError) return undefined;
    throw error;
  }
}
