import { setTimeout as delay } from "node:timers/promises";
import { KIB } from "../runtime/profile/limits.ts";
import type { Origin } from "./origin.ts";

const UNIT_BYTES = 16 * KIB;
/** In units of work: a start, a request, or a message that nobody asked for. */
const ALLOWANCE = { perSecond: 50, most: 256 };
/** Of each message's units beyond its first: 16 MiB a second. They also cost the time of other threads and the database. */
const BULK = { perSecond: 1024, most: 1024 };
/** The node is busy while its main thread is at work for more than this part of the time. */
const BUSY = { utilisation: 0.85, sampleMs: 250 };
/** An origin counts as active for this long after its last work. */
const ACTIVE_MS = 1000;
const POLL_MS = 20;

interface Account {
  balance: number;
  bulkBalance: number;
  /** When the balance was last brought up to date, and what all origins had done by then. */
  atMs: number;
  totalAt: number;
  othersActiveAtMs: number;
  /** The last of those that wait, so that they go in order. */
  queue: Promise<void>;
}

/** A large message or request counts as several. */
export function unitsOf(sizeBytes: number): number {
  return Math.ceil(sizeBytes / UNIT_BYTES);
}

/**
 * Keeps one peer from taking a busy node's time from everyone else. A message costs its sender almost nothing, so
 * while others have work too, a peer may cause only as much as all of them together, and a little more.
 */
export class PeerPace {
  readonly #accounts = new Map<Origin, Account>();
  readonly #isBusy: () => boolean;
  #total = 0;

  constructor(isBusy = watchMainThread()) {
    this.#isBusy = isBusy;
  }

  /** Counts work that is never held back. */
  note(units: number): void {
    this.#total += units;
  }

  /** Waits until the peer is out of debt, and then charges it. */
  take(origin: Origin, units: number): Promise<void> {
    const account = this.#accountOf(origin);
    account.queue = account.queue.then(async () => {
      while (this.#isInDebt(account)) await delay(POLL_MS, undefined, { ref: false });
      account.balance -= units;
      account.bulkBalance -= Math.max(0, units - 1);
      account.totalAt += units;
      this.#total += units;
    });
    return account.queue;
  }

  /** Brings the account up to date. A debt is forgiven where it is in nobody's way. */
  #isInDebt(account: Account): boolean {
    const nowMs = performance.now();
    const seconds = (nowMs - account.atMs) / 1000;
    const byOthers = this.#total - account.totalAt;
    if (byOthers > 0) account.othersActiveAtMs = nowMs;
    const isShared = nowMs - account.othersActiveAtMs < ACTIVE_MS;
    const balance = Math.min(ALLOWANCE.most, account.balance + byOthers + seconds * ALLOWANCE.perSecond);
    const bulkBalance = Math.min(BULK.most, account.bulkBalance + seconds * BULK.perSecond);
    account.balance = isShared && this.#isBusy() ? balance : Math.max(0, balance);
    account.bulkBalance = isShared ? bulkBalance : Math.max(0, bulkBalance);
    account.atMs = nowMs;
    account.totalAt = this.#total;
    return account.balance < 0 || account.bulkBalance < 0;
  }

  #accountOf(origin: Origin): Account {
    const account = this.#accounts.get(origin) ?? {
      balance: ALLOWANCE.most,
      bulkBalance: BULK.most,
      atMs: performance.now(),
      totalAt: this.#total,
      othersActiveAtMs: Number.NEGATIVE_INFINITY,
      queue: Promise.resolve(),
    };
    this.#accounts.set(origin, account);
    return account;
  }
}

function watchMainThread(): () => boolean {
  let last = performance.eventLoopUtilization();
  let isBusy = false;
  return () => {
    const { idle, active, utilization } = performance.eventLoopUtilization(last);
    if (idle + active < BUSY.sampleMs) return isBusy;
    last = performance.eventLoopUtilization();
    isBusy = utilization > BUSY.utilisation;
    return isBusy;
  };
}
