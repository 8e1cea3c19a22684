import { IndentureError, messageOf } from "../../runtime/errors.ts";
import {
  type FlowFailure,
  type FlowStatus,
  isFinal,
  type ProgressStep,
} from "../../sdk/client/flow-status.ts";
import { encodeWire } from "../../sdk/flows/wire.ts";
import { guardedBy, type Write, writeOf } from "../database/committer.ts";
import { type Culprit, runAs } from "../faults/culprits.ts";
import type { Origin } from "../origin.ts";
import { endingOf, failureOf } from "./endings.ts";
import type { Journal } from "./journal.ts";
import { clipped, FLOW_LIMITS } from "./limits.ts";
import type { Mailbox } from "./mailbox.ts";
import { Outgoing } from "./outgoing.ts";
import type { FlowParts } from "./parts.ts";
import { persist } from "./persist.ts";
import type { Residency, Resident } from "./residency.ts";
import {
  AWAKE,
  CLEARING_WRITER,
  type FlowRow,
  type FlowState,
  JOURNAL_WRITER,
  originOf,
  REVISION_GUARD,
  type Wake,
} from "./store.ts";

/** What the engine hears of a run. */
export interface RunObserver {
  changed(run: Run): void;
  /** `row` is its last commit. It is undefined where the database may know better: the run was stopped or superseded. */
  over(run: Run, row: FlowRow | undefined): void;
  /** It waits on disk, and its row says what for. */
  left(run: Run): void;
}

/**
 * One flow in memory, and its commits. The flow runs ahead of the disk: its steps, records and messages gather here
 * until it has to wait, act on the world or end, and then commit together. So nobody can see what a crash could undo.
 */
export class Run implements Resident {
  readonly parts: FlowParts;
  readonly residency: Residency;
  readonly origin: Origin;
  readonly culprit: Culprit;
  readonly journal: Journal;
  readonly mailbox: Mailbox;
  readonly outgoing: Outgoing;
  readonly progress: ProgressStep[] = [];
  readonly transactions: string[] = [];
  waiting: string | null = null;
  irrevocable = false;
  holdsLocks = false;
  /** The latest attempt to lock states, which a kill must outwait. */
  locking: Promise<unknown> = Promise.resolve();
  /** As last committed. */
  row: FlowRow;
  readonly #observer: RunObserver;
  #aborter: AbortController | undefined;
  #isOver = false;
  #mayLeave = false;
  #writes: Write[] = [];
  #unsavedBytes = 0;
  #saved: Promise<unknown> = Promise.resolve();
  #ending: Promise<void> | undefined;

  constructor(
    row: FlowRow,
    journal: Journal,
    mailbox: Mailbox,
    parts: FlowParts,
    residency: Residency,
    observer: RunObserver,
    culprit: Culprit,
  ) {
    this.residency = residency;
    this.origin = originOf(row);
    this.culprit = { origin: this.origin, ...culprit };
    this.row = row;
    this.journal = journal;
    this.mailbox = mailbox;
    this.outgoing = new Outgoing(row.id, mailbox, parts.messages);
    this.parts = parts;
    this.#observer = observer;
  }

  get isOver(): boolean {
    return this.#isOver;
  }

  /** Most runs never need one. */
  get signal(): AbortSignal {
    this.#aborter ??= new AbortController();
    if (this.#isOver) this.#aborter.abort();
    return this.#aborter.signal;
  }

  /** Whether the database lacks something that a read of it should see. */
  get hasUnsavedWrites(): boolean {
    return this.#writes.length > 0;
  }

  get isFull(): boolean {
    return (
      this.journal.unsavedSteps >= FLOW_LIMITS.unsavedSteps || this.#unsavedBytes >= FLOW_LIMITS.unsavedBytes
    );
  }

  /** With the progress that it has made since its last commit. */
  get current(): FlowRow {
    if (this.journal.expected !== undefined) return this.row;
    return { ...this.row, state: { ...this.row.state, progress: [...this.progress], waiting: this.waiting } };
  }

  /** Notes what the next commit must hold. */
  defer(sizeBytes: number, write?: Write): void {
    this.#unsavedBytes += sizeBytes;
    if (write !== undefined) this.#writes.push(write);
  }

  announce(): void {
    this.#observer.changed(this);
  }

  /** Runs the flow's code, and commits how it ended. */
  async execute(body: () => Promise<unknown>): Promise<void> {
    let result: Uint8Array | null = null;
    let thrown: IndentureError | undefined;
    try {
      if (this.#isOver) return;
      result = encodeWire(await body());
    } catch (error) {
      if (!(error instanceof IndentureError)) return this.park("FLOW_FAULT", error);
      thrown = error;
    }
    const { expected } = this.journal;
    if (expected !== undefined)
      return this.parkForMismatch(thrown ? `fails with ${thrown.code}` : "ends", expected);
    if (this.#isOver) return;
    this.outgoing.endAll(endingOf(thrown));
    await this.#end(thrown ? "failed" : "completed", thrown ? failureOf(thrown) : null, result);
  }

  /** Commits what has gathered, if anything has, and what the flow will wait for. It never returns to a run that is over. */
  async save(wake: Wake = AWAKE): Promise<void> {
    const { revision, state, wakeMs, awaited } = this.row;
    const isSaved =
      this.journal.unsavedSteps === 0 &&
      this.outgoing.isEmpty &&
      state.irrevocable === this.irrevocable &&
      (wake === AWAKE || (wake.wakeMs === wakeMs && wake.awaited === awaited));
    if (!this.#isOver && (revision === 0 || !isSaved) && !(await this.#commit("running", null, null, wake)))
      this.#giveWay();
    if (this.#isOver) await never();
  }

  /** Holds no slot for a time, or until the awaited message may have come. With the `wake` that it saved, it may leave. */
  async pause(delayMs: number, saved?: Wake): Promise<void> {
    this.#mayLeave = saved !== undefined;
    if (!this.#isOver)
      await this.residency.during(this, this.mailbox.changed(saved?.awaited ?? null, delayMs));
    if (this.#isOver) await never();
  }

  leave(): void {
    if (this.#isOver || !this.#mayLeave || !this.mailbox.isWaitedOn) return;
    this.#isOver = true;
    this.mailbox.interrupt();
    this.#observer.left(this);
  }

  /** Leaves the flow to an operator. It never returns, so that the flow's own `catch` and `finally` do nothing. */
  async park(code: string, cause: unknown): Promise<never> {
    if (!this.#isOver) {
      this.parts.log.warn(
        { flow: this.row.name, flowId: this.row.id, code, err: cause },
        "A flow was parked.",
      );
      await this.#end(
        "parked",
        { code, message: clipped(messageOf(cause), FLOW_LIMITS.errorCharacters) },
        null,
      );
    }
    return never();
  }

  parkForMismatch(found: string, expected: string): Promise<never> {
    const { name, version } = this.row;
    return this.park(
      "JOURNAL_MISMATCH",
      `At step ${this.journal.steps + 1}, the code of ${name} version ${version} ${found}, but its journal has "${expected}". Put back the code that it started with and retry it, or kill it.`,
    );
  }

  /** Resolves when its last commit has ended, if that has begun. */
  async committed(): Promise<void> {
    await this.#ending;
  }

  /** Abandons the run where it stands. Resolves when no commit of it is under way. */
  async stop(): Promise<void> {
    const wasOver = this.#isOver;
    this.#halt();
    await this.#saved;
    if (!wasOver) this.#observer.over(this, undefined);
  }

  #end(status: FlowStatus, error: FlowFailure | null, result: Uint8Array | null): Promise<void> {
    this.#halt();
    this.waiting = null;
    // A step that the flow failed to await may be in the middle of a commit.
    this.#ending = this.#saved.then(async () =>
      this.#observer.over(this, (await this.#commit(status, error, result)) ? this.row : undefined),
    );
    return this.#ending;
  }

  /** The database may know better than this run does. */
  #giveWay(): void {
    if (this.#isOver) return;
    this.#halt();
    this.#observer.over(this, undefined);
  }

  #halt(): void {
    this.#isOver = true;
    const aborter = this.#aborter;
    // Its listeners are the flow's code, whoever ends the run.
    if (aborter !== undefined) runAs(this.culprit, () => aborter.abort());
    this.mailbox.interrupt();
  }

  #commit(
    status: FlowStatus,
    error: FlowFailure | null,
    result: Uint8Array | null,
    wake = AWAKE,
  ): Promise<boolean> {
    const { id, revision } = this.row;
    const row = {
      ...this.row,
      ...wake,
      revision: revision + 1,
      status,
      state: this.#state(error),
      result,
      updatedAt: new Date(),
    };
    const writes = [...this.#writes, ...this.outgoing.take()];
    const blob = isFinal(status) ? undefined : this.journal.take();
    if (blob !== undefined) writes.push(writeOf(JOURNAL_WRITER, { id, revision: row.revision, blob }));
    if (isFinal(status) && revision > 0) writes.push(writeOf(CLEARING_WRITER, id));
    if (isFinal(status) && this.holdsLocks) writes.push(this.parts.releaseLocks(id));
    const commit = { guard: guardedBy(REVISION_GUARD, row), writes, sizeBytes: this.#unsavedBytes };
    const saved = persist(this.parts, this.row, commit, () => {
      this.row = row;
      this.announce();
    });
    this.#writes = [];
    this.#unsavedBytes = 0;
    this.#saved = saved;
    return saved;
  }

  /** A replay that is cut short knows less than the stored state does. */
  #state(error: FlowFailure | null): FlowState {
    if (
      this.journal.expected !== undefined ||
      (this.journal.steps === 0 && error?.code === "MISSING_FLOW_CODE")
    )
      return { ...this.row.state, waiting: null, error };
    const { progress, waiting, transactions, irrevocable } = this;
    return {
      progress: [...progress],
      waiting,
      transactions: [...transactions],
      sessions: this.outgoing.open(),
      irrevocable,
      error,
    };
  }
}

/** Each is a promise of its own, so that what waits for it can be collected. */
export function never(): Promise<never> {
  return new Promise(() => {});
}
