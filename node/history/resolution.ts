import { blobWeight } from "../../runtime/codec/weight.ts";
import type { Hash } from "../../runtime/crypto/hash.ts";
import { IndentureError } from "../../runtime/errors.ts";
import type { Sql } from "../database/database.ts";
import { type Backlog, MemoryBacklog } from "./backlog.ts";
import type { Downloads } from "./downloads.ts";
import type { Intake } from "./intake.ts";
import { type FetchLimits, PIECES } from "./limits.ts";
import { type Ancestor, order } from "./order.ts";
import type { Possession } from "./possession.ts";
import type { Arrival, Source } from "./source.ts";
import { StagedBacklog, sweepStaging } from "./staged-backlog.ts";
import type { Wanted } from "./tickets.ts";

/** What all of a node's resolutions share. */
export interface ResolutionParts {
  readonly sql: Sql;
  readonly intake: Intake;
  readonly downloads: Downloads;
  readonly possession: Possession;
  readonly limits: FetchLimits;
}

/** Most histories end within this many requests. Until then, nothing unasked is sent and no progress is reported. */
const SHORT_ROUNDS = 2;
/** For each useful transaction of one answer, the next may bring this many unasked. So waste stays in proportion. */
const AHEAD_FACTOR = 4;

/** One walk back through the transactions that the node lacks, and then forward to verify and record them. */
export class Resolution {
  readonly #parts: ResolutionParts;
  readonly #source: Source;
  readonly #memory = new MemoryBacklog();
  #staged: StagedBacklog | undefined;
  /** Parents first: the next to be verified and recorded. */
  readonly #run = new Map<Hash, Ancestor>();
  #runBytes = 0;
  #runWeight = 0;
  #memoryBytes = 0;
  #rounds = 0;
  #recordedCount = 0;

  constructor(parts: ResolutionParts, source: Source) {
    this.#parts = parts;
    this.#source = source;
  }

  get #backlog(): Backlog {
    return this.#staged ?? this.#memory;
  }

  /** Fetches and stores these transactions, and all before them. */
  async run(roots: readonly Wanted[]): Promise<void> {
    try {
      await this.#memory.add([], roots);
      await this.#walkBack();
      if (this.#staged === undefined) await this.#recordMemory();
      else await this.#recordStaged(this.#staged, roots);
    } finally {
      // Rows that cannot be deleted now are swept later, and the first error is the one to tell.
      await this.#staged?.discard().catch(() => {});
    }
  }

  async #walkBack(): Promise<void> {
    const { limits } = this.#parts;
    const source = this.#source;
    let ahead = 0;
    for (let wanted = await this.#backlog.nextWanted(); wanted.length > 0; ) {
      const { fetchedCount } = this.#backlog;
      const startBytes = source.receivedBytes;
      const arrivals = await source.transactions({ wanted, ahead });
      this.#memoryBytes += source.receivedBytes - startBytes;
      await this.#take(wanted, arrivals);
      if (this.#backlog.namedCount > limits.transactions)
        source.exceed(`${limits.transactions} transactions`);
      if (++this.#rounds >= SHORT_ROUNDS)
        ahead = Math.min(PIECES.ahead, AHEAD_FACTOR * (this.#backlog.fetchedCount - fetchedCount));
      if (this.#staged === undefined && this.#memoryBytes > limits.memoryBytes) await this.#spill();
      this.#report(`${this.#backlog.fetchedCount} transactions fetched`);
      wanted = await this.#backlog.nextWanted();
    }
  }

  /** Keeps what was asked for, and those of its ancestors that the node lacks or the peer has not proven. */
  async #take(asked: readonly Wanted[], arrivals: readonly Arrival[]): Promise<void> {
    const { possession, downloads } = this.#parts;
    const owed = await possession.owed(
      this.#source.peer,
      arrivals.flatMap(({ offered }) => offered.transactions),
    );
    const askedIds = new Set(asked.map(({ id }) => id));
    const kept = arrivals.filter(({ id }) => askedIds.has(id) || owed.has(id));
    const wanted = new Map<Hash, Wanted>();
    for (const { offered } of kept) {
      await downloads.obtain(this.#source, offered);
      for (const parent of offered.transactions) if (owed.has(parent.id)) wanted.set(parent.id, parent);
    }
    for (const { id } of kept) wanted.delete(id);
    await this.#backlog.add(kept, [...wanted.values()]);
  }

  async #spill(): Promise<void> {
    const { sql } = this.#parts;
    const { fetched, wanted } = this.#memory;
    await sweepStaging(sql);
    this.#staged = new StagedBacklog(sql);
    await this.#staged.add([...fetched.values()], [...wanted.values()]);
    fetched.clear();
    wanted.clear();
  }

  async #recordStaged(staged: StagedBacklog, roots: readonly Wanted[]): Promise<void> {
    const { intake } = this.#parts;
    for (let page = await staged.nextPage(); page.length > 0; page = await staged.nextPage()) {
      this.#source.work.signal?.throwIfAborted();
      const ordered = order(page, await intake.lacking(parentsOf(page).filter((id) => !this.#run.has(id))));
      await this.#enqueue(ordered.ready);
      await staged.settle(ordered);
    }
    await this.#recordRun();
    // PostgreSQL empties an unlogged table when it recovers from a crash.
    if ((await intake.lacking(roots.map(({ id }) => id))).size > 0)
      throw new IndentureError("DATABASE_UNAVAILABLE", "The database lost a history that was being fetched.");
  }

  async #recordMemory(): Promise<void> {
    await this.#enqueue(order([...this.#memory.fetched.values()]).ready);
    await this.#recordRun();
  }

  /** A tangled history becomes ready a few at a time, so a run is gathered over many pages. */
  async #enqueue(ready: readonly Ancestor[]): Promise<void> {
    for (const ancestor of ready) {
      const weight = blobWeight(ancestor.blob);
      if (this.#runWeight + weight > PIECES.runWeight) await this.#recordRun();
      this.#run.set(ancestor.id, ancestor);
      this.#runWeight += weight;
      this.#runBytes += ancestor.blob.length;
      if (this.#run.size >= PIECES.runTransactions || this.#runBytes >= PIECES.runBytes)
        await this.#recordRun();
    }
  }

  async #recordRun(): Promise<void> {
    if (this.#run.size === 0) return;
    this.#source.work.signal?.throwIfAborted();
    await this.#parts.intake.admit(this.#source, [...this.#run.values()], this.#runWeight);
    this.#recordedCount += this.#run.size;
    this.#run.clear();
    this.#runBytes = 0;
    this.#runWeight = 0;
    this.#report(`${this.#recordedCount} of ${this.#backlog.fetchedCount} transactions verified`);
  }

  #report(progress: string): void {
    const { peer, work } = this.#source;
    if (this.#rounds > SHORT_ROUNDS) work.report?.(`history from ${peer.name}: ${progress}`);
  }
}

function parentsOf(ancestors: readonly Ancestor[]): Hash[] {
  return [...new Set(ancestors.flatMap(({ parents }) => parents))];
}
