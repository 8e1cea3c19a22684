import { setTimeout as sleep } from "node:timers/promises";
import type { Sql } from "../database/database.ts";
import { readHead } from "../storage/ledger-head.ts";

/** The least time between two looks, so that a busy node's feeds read many commits at once. */
const TICK_MS = 20;
/** Commits by other processes are noticed only by looking, once in this many ticks. */
const POLL_TICKS = 10;

interface Waiter {
  readonly after: number;
  resolve(position: number): void;
  reject(reason: unknown): void;
}

/** Watches the ledger's head for all of a process's feeds, and only while one of them waits. */
export class HeadWatch {
  readonly #sql: Sql;
  readonly #waiters = new Set<Waiter>();
  #position = 0;
  #woken = false;
  #watching = false;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /** Says that the head has probably moved. */
  wake(): void {
    this.#woken = true;
  }

  /** The head's position, once it is past `after`. Throws the signal's reason, or the database's failure. */
  async past(after: number, signal: AbortSignal): Promise<number> {
    signal.throwIfAborted();
    if (this.#position > after) return this.#position;
    return new Promise((resolve, reject) => {
      const abort = (): void => waiter.reject(signal.reason);
      const leaving =
        <T>(settle: (value: T) => void) =>
        (value: T): void => {
          this.#waiters.delete(waiter);
          signal.removeEventListener("abort", abort);
          settle(value);
        };
      const waiter: Waiter = { after, resolve: leaving(resolve), reject: leaving(reject) };
      signal.addEventListener("abort", abort);
      this.#waiters.add(waiter);
      if (!this.#watching) void this.#watch();
    });
  }

  async #watch(): Promise<void> {
    this.#watching = true;
    for (let tick = 0; this.#waiters.size > 0; tick++) {
      if (this.#woken || tick % POLL_TICKS === 0) await this.#look();
      await sleep(TICK_MS);
    }
    this.#watching = false;
  }

  async #look(): Promise<void> {
    this.#woken = false;
    try {
      this.#position = (await readHead(this.#sql)).position;
      for (const waiter of this.#waiters) if (this.#position > waiter.after) waiter.resolve(this.#position);
    } catch (error) {
      for (const waiter of this.#waiters) waiter.reject(error);
    }
  }
}
