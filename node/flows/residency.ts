import { KIB, MIB } from "../../runtime/profile/limits.ts";
import { Budget, type Release } from "../budget.ts";
import type { Origin } from "../origin.ts";
import { FLOW_LIMITS } from "./limits.ts";

/** A run, as far as its place in memory goes. */
export interface Resident {
  readonly origin: Origin;
  readonly signal: AbortSignal;
  /** What it waits for, as an operator sees it. */
  waiting: string | null;
  /** Leaves memory, if it only waits and its row says what for. */
  leave(): void;
}

interface Stay {
  /** Of the messages that it has read, and so may be holding. */
  weight: number;
  /** How often that has risen. A replay reads every message again. */
  charges: number;
  /** When it took its latest permit. */
  permittedMs: number;
  /** One for each class of weight that it has entered. */
  readonly permits: Release[];
}

/**
 * A run that has read more than `weight` needs a permit, of which there are so many. It takes them in order, and keeps
 * them for as long as it is in memory.
 */
const WEIGHT_CLASSES = [
  { weight: 128 * KIB, permits: { total: 96, share: 48, waiting: Number.POSITIVE_INFINITY } },
  { weight: 2 * MIB, permits: { total: 16, share: 8, waiting: Number.POSITIVE_INFINITY } },
  { weight: 8 * MIB, permits: { total: 2, share: 1, waiting: Number.POSITIVE_INFINITY } },
];

/**
 * Two long conversations that made way for each other at every message would each be replayed for every message. So a
 * run with more than so many charges keeps its permits through short waits, for one turn.
 */
const CONVERSATION = { charges: 16, waitMs: 250, turnMs: 5000 };

/** The runs that are in memory: which are at work and for whom, and which only wait and may be sent to the disk. */
export class Residency {
  readonly #classes = WEIGHT_CLASSES.map(({ weight, permits }) => ({ weight, budget: new Budget(permits) }));
  readonly #stays = new Map<Resident, Stay>();
  /** With since when. The longest wait is first. */
  readonly #waiting = new Map<Resident, number>();
  readonly #workingFor = new Map<Origin, number>();
  #working = 0;

  /** Runs at work, responders apart: each peer has its own limit on those. */
  get working(): number {
    return this.#working;
  }

  workingFor(origin: Origin): number {
    return this.#workingFor.get(origin) ?? 0;
  }

  /** Those that have used up their reserve, where at least so many runs are at work. */
  pastReserve(working: number): Origin[] {
    if (this.#working < working) return [];
    return [...this.#workingFor.keys()].filter(
      (origin) => this.workingFor(origin) >= FLOW_LIMITS.workingReserve,
    );
  }

  /** Counts as a run at work until it is released, for a start that has yet to become one. */
  reserve(origin: Origin): Release {
    this.#countWork(origin, 1);
    return () => this.#countWork(origin, -1);
  }

  enter(run: Resident): void {
    this.#stays.set(run, { weight: 0, charges: 0, permittedMs: 0, permits: [] });
    this.#countWork(run.origin, 1);
  }

  exit(run: Resident): void {
    const stay = this.#stays.get(run);
    if (stay === undefined) return;
    this.#stays.delete(run);
    if (!this.#waiting.delete(run)) this.#countWork(run.origin, -1);
    for (const release of stay.permits) release();
  }

  /** The run holds no slot until `pause` settles, and may be asked to leave. */
  async during(run: Resident, pause: Promise<void>): Promise<void> {
    if (this.#stays.has(run)) {
      this.#waiting.set(run, performance.now());
      this.#countWork(run.origin, -1);
      if (this.#mustMakeWay(run)) run.leave();
      for (const [oldest] of this.#waiting) {
        if (this.#waiting.size <= FLOW_LIMITS.lingering) break;
        oldest.leave();
      }
    }
    await pause;
    if (this.#waiting.delete(run)) this.#countWork(run.origin, 1);
  }

  /** Whether a run that must try something again should wait for that on disk. */
  isCrowdedFor(run: Resident): boolean {
    return this.#waiting.size >= FLOW_LIMITS.lingering || this.#isInTheWay(run);
  }

  /** Waits until the run may hold this much more. Throws once it is over. */
  async charge(run: Resident, weight: number): Promise<void> {
    const stay = this.#stays.get(run);
    if (stay === undefined) return;
    stay.weight += weight;
    stay.charges++;
    for (const { weight: from, budget } of this.#classes.slice(stay.permits.length)) {
      if (stay.weight <= from) return;
      const asked = budget.take(run.origin, 1, run.signal);
      if (budget.isContended) this.#makeWay(run.origin);
      const { waiting } = run;
      run.waiting = "its turn to hold large messages in memory";
      const release = await asked;
      run.waiting = waiting;
      stay.permittedMs = performance.now();
      if (this.#stays.has(run)) stay.permits.push(release);
      else release();
    }
  }

  /** Sends to the disk those that have waited for long, or that hold what others wait for. */
  evict(): void {
    const oldMs = performance.now() - FLOW_LIMITS.lingerMs;
    for (const [run, sinceMs] of this.#waiting) if (sinceMs <= oldMs || this.#mustMakeWay(run)) run.leave();
  }

  #makeWay(origin: Origin): void {
    for (const run of this.#waiting.keys()) if (run.origin === origin && this.#mustMakeWay(run)) run.leave();
  }

  #mustMakeWay(run: Resident): boolean {
    const stay = this.#stays.get(run);
    if (stay === undefined || !this.#isInTheWay(run)) return false;
    const nowMs = performance.now();
    return (
      stay.charges <= CONVERSATION.charges ||
      nowMs - (this.#waiting.get(run) ?? nowMs) >= CONVERSATION.waitMs ||
      nowMs - stay.permittedMs >= CONVERSATION.turnMs
    );
  }

  #isInTheWay(run: Resident): boolean {
    const permits = this.#stays.get(run)?.permits.length ?? 0;
    return permits > 0 && this.#classes.slice(0, permits).some(({ budget }) => budget.isContended);
  }

  #countWork(origin: Origin, change: number): void {
    if (origin.startsWith("peer:")) return;
    this.#working += change;
    this.#workingFor.set(origin, this.workingFor(origin) + change);
  }
}
