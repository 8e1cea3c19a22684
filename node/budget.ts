import { IndentureError } from "../runtime/errors.ts";
import type { Origin } from "./origin.ts";

/** The amounts are in the budget's own unit, such as bytes. */
export interface BudgetLimits {
  /** What peers and users may hold together. The node's own share comes on top, which is its reserve. */
  readonly total: number;
  /** What one origin may hold. A larger request counts as this much, and so runs alone. */
  readonly share: number;
  /** How many of one origin's requests may wait. The next is refused as `NODE_BUSY`. */
  readonly waiting: number;
}

/** Gives back what was taken. A second call does nothing. */
export type Release = () => void;

interface Request {
  readonly amount: number;
  readonly grant: () => void;
}

/** Shares something scarce among origins. They take turns, and each one's requests are met in order. */
export class Budget {
  readonly #limits: BudgetLimits;
  readonly #held = new Map<Origin, number>();
  /** The first origin has the next turn. */
  readonly #queues = new Map<Origin, Set<Request>>();
  #heldByOthers = 0;

  constructor(limits: BudgetLimits) {
    this.#limits = limits;
  }

  /** Whether any request waits. */
  get isContended(): boolean {
    return this.#queues.size > 0;
  }

  /** Undefined where the request would have to wait. */
  tryTake(origin: Origin, wanted: number): Release | undefined {
    const amount = Math.min(wanted, this.#limits.share);
    if (this.#queues.has(origin) || !this.#fitsShare(origin, amount)) return undefined;
    const isNext = origin === "node" || (this.#fitsTotal(amount) && this.#nextInLine() === undefined);
    return isNext ? this.#hold(origin, amount) : undefined;
  }

  /** Waits for its turn. Throws `NODE_BUSY`, or the signal's reason. */
  async take(origin: Origin, wanted: number, signal?: AbortSignal): Promise<Release> {
    signal?.throwIfAborted();
    return this.tryTake(origin, wanted) ?? this.#wait(origin, Math.min(wanted, this.#limits.share), signal);
  }

  /** Holds the amount while the work runs. */
  async within<T>(
    origin: Origin,
    wanted: number,
    work: () => T | Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    const release = await this.take(origin, wanted, signal);
    try {
      return await work();
    } finally {
      release();
    }
  }

  #wait(origin: Origin, amount: number, signal: AbortSignal | undefined): Promise<Release> {
    const queue = this.#queues.get(origin) ?? new Set();
    if (queue.size >= this.#limits.waiting)
      throw new IndentureError("NODE_BUSY", "Too much of this caller's work waits. Try again shortly.");
    this.#queues.set(origin, queue);
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        signal?.removeEventListener("abort", onAbort);
        queue.delete(request);
        if (queue.size === 0) this.#queues.delete(origin);
      };
      const onAbort = (): void => {
        leave();
        reject(signal?.reason);
        this.#serve();
      };
      const grant = (): void => {
        leave();
        resolve(this.#hold(origin, amount));
      };
      const request = { amount, grant };
      queue.add(request);
      signal?.addEventListener("abort", onAbort);
    });
  }

  #hold(origin: Origin, amount: number): Release {
    this.#charge(origin, amount);
    let isHeld = true;
    return () => {
      if (!isHeld) return;
      isHeld = false;
      this.#charge(origin, -amount);
      this.#serve();
    };
  }

  #charge(origin: Origin, amount: number): void {
    addTo(this.#held, origin, amount);
    if (origin !== "node") this.#heldByOthers += amount;
  }

  #serve(): void {
    for (const own of this.#queues.get("node") ?? []) {
      if (!this.#fitsShare("node", own.amount)) break;
      own.grant();
    }
    // The next in line is never passed over, or small requests could keep a large one out for good.
    for (
      let next = this.#nextInLine();
      next && this.#fitsTotal(next.request.amount);
      next = this.#nextInLine()
    ) {
      const { origin, queue, request } = next;
      request.grant();
      if (this.#queues.delete(origin)) this.#queues.set(origin, queue);
    }
  }

  /** The first peer or user that is held up by the total alone. */
  #nextInLine(): { origin: Origin; queue: Set<Request>; request: Request } | undefined {
    for (const [origin, queue] of this.#queues) {
      const [request] = queue;
      if (origin !== "node" && request && this.#fitsShare(origin, request.amount))
        return { origin, queue, request };
    }
    return undefined;
  }

  #fitsShare(origin: Origin, amount: number): boolean {
    return (this.#held.get(origin) ?? 0) + amount <= this.#limits.share;
  }

  #fitsTotal(amount: number): boolean {
    return this.#heldByOthers + amount <= this.#limits.total;
  }
}

/** Changes a key's total. One that holds nothing leaves the map. */
export function addTo<Key>(totals: Map<Key, number>, key: Key, change: number): void {
  const total = (totals.get(key) ?? 0) + change;
  if (total > 0) totals.set(key, total);
  else totals.delete(key);
}
