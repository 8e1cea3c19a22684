import type { DrainStatus } from "../../sdk/client/flow-status.ts";
import { type Culprit, reportStray } from "../faults/culprits.ts";
import { PeerPace } from "../peer-pace.ts";
import { Draining } from "./draining.ts";
import { Interventions } from "./interventions.ts";
import { clipped, FLOW_LIMITS } from "./limits.ts";
import { countLiveFlows, type LiveCounts } from "./listing.ts";
import type { FlowParts } from "./parts.ts";
import { Receiver } from "./receiver.ts";
import { Residency } from "./residency.ts";
import { Runs } from "./runs.ts";
import { Starter, type StartRequest, sameFlow } from "./starter.ts";
import { type FlowRow, findFlow, noSuchFlow } from "./store.ts";
import { type Sight, untilFlow } from "./waiting.ts";
import { Waker } from "./waker.ts";

const CULPRIT = "flow ";
const KILLER = {
  code: "FLOW_CRASHED_NODE",
  message:
    "The process died while this flow's code ran, in two starts. Mend it and retry the flow, or kill it.",
};

/** What the rest of the node sees of flows: it starts, resumes, watches and ends them. */
export class FlowEngine {
  readonly #parts: FlowParts;
  readonly #runs: Runs;
  readonly #sight: Sight;
  readonly #draining: Draining;
  readonly #starter: Starter;
  readonly #interventions: Interventions;
  readonly #waker: Waker;
  readonly #pace = new PeerPace();

  constructor(parts: FlowParts) {
    this.#parts = parts;
    const residency = new Residency();
    this.#runs = new Runs(parts, residency, (row) => this.#culpritOf(row));
    this.#waker = new Waker(parts, this.#runs, residency);
    this.#sight = {
      runs: this.#runs,
      stopping: parts.stopping,
      replica: parts.replica,
      get: (id) => this.get(id),
    };
    this.#draining = new Draining(parts.database);
    this.#starter = new Starter(parts, this.#runs, residency, this.#draining);
    this.#interventions = new Interventions(parts, this.#runs);
    const receiver = new Receiver(parts, this.#runs, this.#draining, this.#pace);
    parts.messages.onMessage((peer, blob) => receiver.receive(peer, blob));
  }

  /** Of the flows in this process's memory. */
  get runningCount(): number {
    return this.#runs.count;
  }

  /** The flows that this process runs, in memory or on disk, and all that are parked. */
  countLive(): Promise<LiveCounts> {
    return countLiveFlows(this.#parts.database, this.#parts.replica);
  }

  get isDraining(): boolean {
    return this.#draining.isOn ?? false;
  }

  get runningIds(): string[] {
    return this.#runs.ids;
  }

  /** For a flow that another replica has changed, or that this one has just been given. */
  refresh(id: string): Promise<void> {
    return this.#runs.refresh(id);
  }

  rereadDraining(): Promise<void> {
    return this.#draining.reread();
  }

  /** Sets stored flows going, each when what it waits for has come. Call it once the apps are loaded. */
  async open(): Promise<void> {
    await this.rereadDraining();
    for (const name of this.#parts.watch.killers)
      if (name.startsWith(CULPRIT)) await this.#interventions.park(name.slice(CULPRIT.length), KILLER);
    this.#waker.start();
  }

  setDraining(isDraining: boolean): Promise<void> {
    return this.#draining.set(isDraining);
  }

  /** A flow that has yet to commit counts as running. */
  async drainStatus(): Promise<DrainStatus> {
    const { database } = this.#parts;
    const draining = await this.#draining.find();
    const inMemory = this.#runs.count;
    const { running, parked } = await countLiveFlows(database);
    return { draining, running: Math.max(running, inMemory), parked };
  }

  /** Resolves once the flow is on disk. Throws `UNKNOWN_FLOW`, `ARGUMENTS_INVALID`, `NODE_BUSY` or `NODE_DRAINING`. */
  async start(request: StartRequest): Promise<FlowRow> {
    const id = await this.#begin(request, true);
    return sameFlow(request, await untilFlow(this.#sight, id, ({ revision }) => revision > 0));
  }

  /** As `start` and then `finished`, but a flow that never has to wait takes one commit. After `waitMs`, a running one will do. */
  async run(request: StartRequest, signal?: AbortSignal, waitMs?: number): Promise<FlowRow> {
    const id = await this.#begin(request, false);
    return sameFlow(
      request,
      await untilFlow(
        this.#sight,
        id,
        ({ status, name }) => status !== "running" || name !== request.flow,
        signal,
        waitMs,
      ),
    );
  }

  /** Resolves when the flow has ended or is parked. At the signal, it throws its reason, and the flow goes on. */
  finished(id: string, signal?: AbortSignal): Promise<FlowRow> {
    return untilFlow(this.#sight, id, ({ status }) => status !== "running", signal);
  }

  /** Throws `FLOW_NOT_FOUND`. */
  async get(id: string): Promise<FlowRow> {
    const live = this.#runs.run(id)?.current;
    return live !== undefined && live.revision > 0
      ? live
      : ((await findFlow(this.#parts.database, id)) ?? live ?? noSuchFlow(id));
  }

  /** A stored row, with the progress that it has made in this process since. */
  freshened(row: FlowRow): FlowRow {
    const live = this.#runs.run(row.id)?.current;
    return live?.revision === row.revision ? live : row;
  }

  /** Tells of each change in this process to one flow. Call the result to stop. */
  listen(id: string, listener: (row: FlowRow) => void): () => void {
    return this.#runs.listen(id, (row) => row && listener(row));
  }

  /** Tells of each flow that this process ends or parks. */
  onSettled(listener: (row: FlowRow) => void): void {
    this.#runs.onSettled(listener);
  }

  /** Replays a parked flow. Throws `FLOW_NOT_PARKED`. */
  retry(id: string): Promise<FlowRow> {
    return this.#interventions.retry(id);
  }

  /** Ends a flow, frees its locks and tells its counterparties. Throws `FLOW_ENDED`, or `FLOW_COMMITTING` unless forced. */
  kill(id: string, { force = false } = {}): Promise<FlowRow> {
    return this.#interventions.kill(id, force);
  }

  /** Call after `stopping` has fired. Flows go on from their last commit at the next start. */
  async stop(): Promise<void> {
    await Promise.all([this.#runs.stopAll(), this.#waker.stopped()]);
  }

  #begin(request: StartRequest, savesFirst: boolean): Promise<string> {
    this.#pace.note(1);
    return this.#starter.begin(request, savesFirst);
  }

  #culpritOf({ id, startedBy }: FlowRow): Culprit {
    return {
      name: CULPRIT + id,
      starter: startedBy.startsWith("service:") ? startedBy.replace(":", " ") : undefined,
      isPresent: () => this.#runs.has(id),
      answerFor: (error, account) => {
        void this.#parkForStray(id, error, account);
        return true;
      },
    };
  }

  /** A flow that has ended stays so, and then only the operator can be told. */
  async #parkForStray(id: string, error: unknown, account: string): Promise<void> {
    const { database, troubles } = this.#parts;
    const run = this.#runs.run(id);
    if (run?.isOver === false) return run.park("STRAY_ERROR", new Error(account, { cause: error }));
    await run?.committed();
    const failure = { code: "STRAY_ERROR", message: clipped(account, FLOW_LIMITS.errorCharacters) };
    if (await this.#interventions.park(id, failure).catch(() => false)) return;
    const row = await findFlow(database, id).catch(() => undefined);
    reportStray(troubles, `flow ${row?.name ?? id}`, error, account);
  }
}
