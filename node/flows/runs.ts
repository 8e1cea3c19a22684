import { EventEmitter } from "node:events";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import { IndentureError } from "../../runtime/errors.ts";
import { isFinal } from "../../sdk/client/flow-status.ts";
import { writeOf } from "../database/committer.ts";
import type { Culprit } from "../faults/culprits.ts";
import { Turns } from "../turns.ts";
import { runBody } from "./bodies.ts";
import { backOff } from "./faults.ts";
import { type Addressee, type Delivery, findInboxBytes, inboxReader } from "./inbox.ts";
import { Journal } from "./journal.ts";
import { Mailbox } from "./mailbox.ts";
import type { FlowParts } from "./parts.ts";
import { parkAsStored } from "./persist.ts";
import type { Residency } from "./residency.ts";
import { Run, type RunObserver } from "./run.ts";
import { CLEARING_WRITER, type FlowRow, findFlow, findJournal } from "./store.ts";
import { isWakeable } from "./wakeable.ts";

interface Slot {
  /** It takes messages while the run is still being loaded. */
  readonly mailbox: Mailbox;
  run?: Run;
  /** Settles when the load has ended, whatever came of it. */
  loading?: Promise<void>;
  /** Set by a resume that comes during the load, which may have read the flow as it was before. */
  isCalledAgain?: boolean;
}

/** No later try would read such a blob. */
const UNREADABLE = ["MALFORMED_ENCODING", "UNSUPPORTED_VERSION"];

/** Loads leave most of the connections to commits. */
const LOADS_AT_ONCE = 3;

/** The flows that this process has in memory. */
export class Runs {
  readonly #parts: FlowParts;
  readonly #slots = new Map<string, Slot>();
  readonly #residency: Residency;
  readonly #culpritOf: (row: FlowRow) => Culprit;
  readonly #loads = new Turns(LOADS_AT_ONCE);
  /** By a flow's id. With no row, the flow has left memory, and only the database knows how it stands. */
  readonly #events = new EventEmitter<Record<string, [row: FlowRow | undefined]>>().setMaxListeners(0);
  readonly #settledListeners: ((row: FlowRow) => void)[] = [];
  readonly #observer: RunObserver = {
    changed: (run) => {
      const { id } = run.row;
      if (this.#events.listenerCount(id) > 0) this.publish(run.current);
    },
    over: (run, row) => this.#release(run, row),
    left: (run) => this.#drop(run),
  };
  #isHeld = true;

  constructor(parts: FlowParts, residency: Residency, culpritOf: (row: FlowRow) => Culprit) {
    this.#residency = residency;
    this.#culpritOf = culpritOf;
    this.#parts = parts;
  }

  get count(): number {
    return this.#slots.size;
  }

  get ids(): string[] {
    return [...this.#slots.keys()];
  }

  has(id: string): boolean {
    return this.#slots.has(id);
  }

  run(id: string): Run | undefined {
    return this.#slots.get(id)?.run;
  }

  /** Undefined unless the flow is in memory. */
  addressee(id: string, peerKey: PublicKey): Addressee | undefined {
    const run = this.run(id);
    return run && { isLive: true, awaited: run.row.awaited, heldBytes: run.mailbox.unreadBytes(peerKey) };
  }

  /** A flow on disk is loaded only for the message that it waits for. */
  deliver({ arrival, isNew, isAwaited }: Delivery): void {
    const slot = this.#slots.get(arrival.flowId);
    if (isNew) slot?.mailbox.put(arrival, arrival.message.ending !== null);
    else slot?.mailbox.lookAgain();
    if (isAwaited && slot?.run === undefined) void this.resume(arrival.flowId);
  }

  /** Undefined unless the flow is being loaded. */
  loading(id: string): Promise<void> | undefined {
    return this.#slots.get(id)?.loading;
  }

  /** Call the result to stop listening. */
  listen(id: string, listener: (row: FlowRow | undefined) => void): () => void {
    this.#events.on(id, listener);
    return () => this.#events.off(id, listener);
  }

  onSettled(listener: (row: FlowRow) => void): void {
    this.#settledListeners.push(listener);
  }

  /** Tells of a flow that has ended or been parked. */
  settled(row: FlowRow): void {
    for (const listener of this.#settledListeners) listener(row);
  }

  publish(row: FlowRow): void {
    this.#events.emit(row.id, row);
  }

  /** Runs a flow that has taken no step yet. With `savesFirst`, it is on disk before it takes one. */
  begin(row: FlowRow, savesFirst = false): void {
    if (this.has(row.id) || this.#parts.stopping.aborted) return;
    // A responder is on disk already, and is held back with the rest, or a peer could end every start with a new one.
    if (this.#isHeld && row.revision > 0) return;
    this.#launch(this.#openSlot(row.id), row, new Journal([]), savesFirst);
  }

  /** Replays a stored flow, if it is running and not in memory already. */
  async resume(id: string): Promise<void> {
    const known = this.#slots.get(id);
    if (known !== undefined) {
      known.isCalledAgain = true;
      return;
    }
    if (this.#isHeld) return;
    const slot = this.#openSlot(id);
    slot.loading = this.#keepLoading(id, slot);
    await slot.loading;
  }

  /** Until this is called, no stored flow is loaded. */
  allowLoads(): void {
    this.#isHeld = false;
  }

  /** Catches up with what another replica has done to a flow: stored a message for it, ended it, or taken it over. */
  async refresh(id: string): Promise<void> {
    const { database, committer, replica } = this.#parts;
    const run = this.run(id);
    const row = await findFlow(database, id);
    if (row === undefined) return;
    const isEnded = isFinal(row.status);
    // A commit of its own that is under way is at most one revision ahead, and stopping is safe even then.
    if (
      run &&
      run.row.revision > 0 &&
      (isEnded || row.owner !== replica || row.revision > run.row.revision + 1)
    )
      await run.stop();
    // A message may have been stored just as it ended.
    if (isEnded) await committer.commit({ writes: [writeOf(CLEARING_WRITER, id)] });
    else if (this.has(id)) this.#slots.get(id)?.mailbox.lookAgain();
    else if (row.owner === replica && (await isWakeable(database, id))) await this.resume(id);
    if (!this.has(id) && row.status !== "running") this.publish(row);
  }

  /** Drops the run of a flow that has been ended from outside. Resolves once it holds no lock. */
  async abandon(id: string): Promise<void> {
    const run = this.run(id);
    await run?.stop();
    if (run?.holdsLocks) await this.#freeLateLocks(run);
  }

  async stopAll(): Promise<void> {
    await Promise.all([...this.#slots.values()].map(({ run }) => run?.stop()));
    for (const id of this.#events.eventNames()) this.#events.emit(id, undefined);
  }

  #openSlot(id: string): Slot {
    const slot = { mailbox: new Mailbox(inboxReader(this.#parts.database, id)) };
    this.#slots.set(id, slot);
    return slot;
  }

  async #keepLoading(id: string, slot: Slot): Promise<void> {
    const { stopping, log } = this.#parts;
    for (let attempt = 1; !stopping.aborted; attempt++) {
      try {
        slot.isCalledAgain = false;
        if (await this.#loads.take(() => this.#load(id, slot))) return;
        if (!slot.isCalledAgain) break;
      } catch (error) {
        if (attempt === 1)
          log.warn({ flowId: id, err: error }, "A flow could not be loaded, and will be tried again.");
        await backOff(attempt, stopping);
      }
    }
    this.#slots.delete(id);
    this.#events.emit(id, undefined);
  }

  async #load(id: string, slot: Slot): Promise<boolean> {
    const { database, stopping, log } = this.#parts;
    const row = stopping.aborted ? undefined : await findFlow(database, id);
    if (row?.status !== "running" || row.owner !== this.#parts.replica) return false;
    let journal: Journal;
    try {
      journal = new Journal(await findJournal(database, id, row.revision));
    } catch (error) {
      if (!(error instanceof IndentureError && UNREADABLE.includes(error.code))) throw error;
      log.warn({ flow: row.name, flowId: id, code: error.code, err: error }, "A flow was parked.");
      const message = `The flow's journal cannot be read: ${error.message}`;
      this.settled(await parkAsStored(this.#parts, row, { code: error.code, message }));
      return false;
    }
    slot.mailbox.restore(await findInboxBytes(database, id));
    // Had the flow ended meanwhile, its journal would be gone, and it would seem to have taken no step.
    if ((await findFlow(database, id))?.revision !== row.revision) return this.#load(id, slot);
    if (!stopping.aborted) this.#launch(slot, row, journal, false);
    return !stopping.aborted;
  }

  #launch(slot: Slot, row: FlowRow, journal: Journal, savesFirst: boolean): void {
    const { watch, log } = this.#parts;
    const culprit = this.#culpritOf(row);
    const run = new Run(row, journal, slot.mailbox, this.#parts, this.#residency, this.#observer, culprit);
    slot.run = run;
    this.#residency.enter(run);
    const body = async (): Promise<unknown> => {
      // Whoever started it has the rest of this turn to listen, or to deliver its first message.
      await (savesFirst ? run.save() : undefined);
      return runBody(run);
    };
    watch
      .run(run.culprit, () => run.execute(body))
      .catch((error) => log.error({ flowId: row.id, err: error }, "A flow could not be run."));
  }

  #drop(run: Run): void {
    this.#slots.delete(run.row.id);
    this.#residency.exit(run);
  }

  #release(run: Run, row: FlowRow | undefined): void {
    const { id } = run.row;
    if (this.run(id) !== run) return;
    this.#drop(run);
    if (row !== undefined) {
      this.settled(row);
      return;
    }
    void this.resume(id);
    if (run.holdsLocks && !this.#parts.stopping.aborted) void this.#freeLateLocks(run);
  }

  /** A run that was left behind may lock states after its flow has been ended. */
  async #freeLateLocks({ row: { id }, locking }: Run): Promise<void> {
    const { database, committer, releaseLocks, log } = this.#parts;
    try {
      await locking.catch(() => {});
      const row = await findFlow(database, id);
      if (row !== undefined && isFinal(row.status)) await committer.commit({ writes: [releaseLocks(id)] });
    } catch (err) {
      log.warn({ flowId: id, err }, "The locks of a flow that has ended may not have been freed.");
    }
  }
}
