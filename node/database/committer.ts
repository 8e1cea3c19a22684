import { codeOf, IndentureError } from "../../runtime/errors.ts";
import { asOutageIfGeneral, isDiskFull, mayBeCausedByWrite, recovers, tryCommit } from "./commit-faults.ts";
import type { CommitWatch } from "./commit-watch.ts";
import type { Database, Sql } from "./database.ts";
import { GroupQueue } from "./group-queue.ts";

/** The database transaction that a group of commits shares. */
export interface CommitSql extends Sql {
  /** Runs once the transaction is on disk, and never if it fails. It must not throw. */
  afterCommit(callback: () => void): void;
}

/** The order in which a group's writers start. Those after `ledger` do not wait for one another to finish. */
export const Stage = { keys: 1, ledger: 2, vault: 3, flows: 4, messages: 5 } as const;

/** Writes one kind of thing. It gets all the items of a group in one call, in the order in which they came. */
export interface Writer<Item> {
  readonly stage: (typeof Stage)[keyof typeof Stage];
  write(sql: CommitSql, items: readonly Item[]): Promise<void>;
}

/** Decides whether commits may go ahead, and writes what it needs to for those that may. */
export interface Guard<Item> {
  /** For each item, why it is refused. */
  admit(sql: CommitSql, items: readonly Item[]): Promise<readonly (IndentureError | undefined)[]>;
}

export interface Write {
  readonly writer: Writer<unknown>;
  readonly item: unknown;
}

export interface Guarded {
  readonly guard: Guard<unknown>;
  readonly item: unknown;
}

/** Writes that happen together or not at all. */
export interface Commit {
  readonly guard?: Guarded | undefined;
  readonly writes: readonly Write[];
  /** Roughly what it holds in memory. */
  readonly sizeBytes?: number;
}

export function writeOf<Item>(writer: Writer<Item>, item: Item): Write {
  return { writer, item };
}

export function guardedBy<Item>(guard: Guard<Item>, item: Item): Guarded {
  return { guard, item };
}

/** Told of each group that has reached the disk. */
export type GroupObserver = (size: number, seconds: number) => void;

/** The refusal of each commit of a group, or null. */
type Refusals = (IndentureError | null)[];

/** A failure that the writes may have caused, before `COMMIT` was sent, and after which the database took a commit. */
interface Suspicion {
  readonly statement: string;
  readonly error: unknown;
}

/** How often in a row a lone commit must fail at one statement to be blamed. */
const STRIKES = 3;

/** The one way to write at speed: commits that arrive together share a database transaction and its statements. */
export class Committer {
  readonly #database: Database;
  readonly #observe: GroupObserver | undefined;
  readonly #watch: CommitWatch | undefined;
  readonly #queue = new GroupQueue<Commit, IndentureError | null>((group) => this.#write(group));

  constructor(database: Database, observe?: GroupObserver, watch?: CommitWatch) {
    this.#database = database;
    this.#observe = observe;
    this.#watch = watch;
  }

  /** How many commits wait for a group. */
  get waiting(): number {
    return this.#queue.waiting;
  }

  /**
   * Resolves once it is on disk. Throws the guard's refusal, `NODE_BUSY`, or `COMMIT_FAILED` for writes that the
   * database cannot take, and then nothing was written. After `DATABASE_UNAVAILABLE`, it may have been.
   */
  async commit(commit: Commit): Promise<void> {
    const refusal = await this.#queue.add(commit, commit.sizeBytes);
    if (refusal !== null) throw refusal;
  }

  /** Resolves when nothing is left to write. */
  settled(): Promise<void> {
    return this.#queue.settled();
  }

  /** Any error but `DATABASE_UNAVAILABLE` makes the queue try each commit of the group by itself. */
  async #write(group: readonly Commit[]): Promise<Refusals> {
    try {
      const refusals = await this.#writeOrBlame(group);
      this.#watch?.succeeded();
      return refusals;
    } catch (error) {
      if (codeOf(error) === "DATABASE_UNAVAILABLE")
        this.#watch?.blocked(error, () => this.#probe(isDiskFull(error) ? group : []));
      else if (group.length === 1) this.#watch?.refused(error);
      throw error;
    }
  }

  async #writeOrBlame(group: readonly Commit[]): Promise<Refusals> {
    let first: Suspicion | undefined;
    for (let strike = 1; ; strike++) {
      const outcome = await this.#attempt(group);
      if (Array.isArray(outcome)) return outcome;
      first ??= outcome;
      if (outcome.statement !== first.statement) throw outcome.error;
      if (group.length > 1 || strike === STRIKES)
        throw new IndentureError(
          "COMMIT_FAILED",
          "The database takes other writes, but fails on this one. The node's log has the cause.",
          { cause: outcome.error },
        );
    }
  }

  async #attempt(group: readonly Commit[]): Promise<Refusals | Suspicion> {
    const startMs = performance.now();
    let failed: string | undefined;
    try {
      const refusals = await commitNow(this.#database, (sql) => {
        const query = <Row extends object>(text: string, values?: readonly unknown[]): Promise<Row[]> =>
          sql.query<Row>(text, values).catch((error: unknown) => {
            failed ??= text;
            throw error;
          });
        return writeGroup({ ...sql, query }, group);
      });
      this.#observe?.(group.length, (performance.now() - startMs) / 1000);
      return refusals;
    } catch (error) {
      if (!mayBeCausedByWrite(error)) throw await asOutageIfGeneral(this.#database, error);
      if (failed === undefined || !(await recovers(this.#database))) throw error;
      this.#watch?.interrupted(error);
      return { statement: failed, error };
    }
  }

  /** A full disk may still take a small commit, so the group that met it is rehearsed too, and rolled back. */
  async #probe(group: readonly Commit[]): Promise<void> {
    await tryCommit(this.#database);
    if (group.length === 0) return;
    await commitNow(this.#database, async (sql) => {
      await writeGroup(sql, group);
      throw new Error("A rehearsal is never committed.");
    }).catch((error: unknown) => {
      if (codeOf(error) === "DATABASE_UNAVAILABLE") throw error;
    });
  }
}

/** A database transaction of its own, for rare work that would hold up a group. */
export async function commitNow<T>(database: Database, work: (sql: CommitSql) => Promise<T>): Promise<T> {
  const callbacks: (() => void)[] = [];
  const result = await database.transaction((sql) =>
    work({
      query: (text, values) => sql.query(text, values),
      afterCommit: (callback) => callbacks.push(callback),
    }),
  );
  for (const callback of callbacks) callback();
  return result;
}

async function writeGroup(sql: CommitSql, group: readonly Commit[]): Promise<Refusals> {
  const refusals = new Map<Commit, IndentureError | undefined>();
  for (const [guard, commits] of groupBy(group, (commit) => commit.guard?.guard)) {
    const answers = await guard?.admit(
      sql,
      commits.map((commit) => commit.guard?.item),
    );
    for (const [index, commit] of commits.entries()) refusals.set(commit, answers?.[index]);
  }
  const writes = group.flatMap((commit) => (refusals.get(commit) === undefined ? commit.writes : []));
  const byWriter = [...groupBy(writes, ({ writer }) => writer)].sort(
    ([left], [right]) => left.stage - right.stage,
  );
  const started: Promise<void>[] = [];
  for (const [writer, each] of byWriter) {
    const writing = writer.write(
      sql,
      each.map(({ item }) => item),
    );
    if (writer.stage <= Stage.ledger) await writing;
    else started.push(writing);
  }
  await Promise.all(started);
  return group.map((commit) => refusals.get(commit) ?? null);
}

function groupBy<Key, Item>(items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group === undefined) groups.set(keyOf(item), [item]);
    else group.push(item);
  }
  return groups;
}
