import { randomUUID } from "node:crypto";
import { codeOf, IndentureError, quoted } from "../../runtime/errors.ts";
import { inLanes } from "../../runtime/pool/lanes.ts";
import { type DrainStatus, isFinal } from "../../sdk/client/flow-status.ts";
import { parseArguments } from "../../sdk/flows/shapes.ts";
import { encodeWire } from "../../sdk/flows/wire.ts";
import { guardedBy, type Write, writeOf } from "../database/committer.ts";
import { derivedFlowId, isFlowId } from "./flow-ids.ts";
import { FLOW_LIMITS } from "./limits.ts";
import { countLiveFlows } from "./listing.ts";
import { encodeMessage } from "./message.ts";
import type { FlowParts } from "./parts.ts";
import { Receiver } from "./receiver.ts";
import { Runs } from "./runs.ts";
import {
  CLEARING_WRITER,
  FIRST_STATE,
  type FlowRow,
  findDraining,
  findFlow,
  findLiveFlows,
  REVISION_GUARD,
  SUPERSEDED,
  WAKING_WRITER,
} from "./store.ts";
import { type Sight, stoppingError, untilFlow } from "./waiting.ts";

export interface StartRequest {
  readonly flow: string;
  /** As written: the flow's schema reads them. */
  readonly args: unknown;
  /** `rpc:<user>`, `service:<name>` or `scheduler`. Ids from RPC, from each service and from the scheduler are apart. */
  readonly startedBy: string;
  /** A repeat joins the first run, for as long as the node keeps its database. */
  readonly clientId?: string | undefined;
}

/** Flows are loaded this many at a time, so that a start with thousands leaves the database to others too. */
const RESUME_LANES = 4;

/** Starts, resumes and ends flows. */
export class FlowEngine {
  readonly #parts: FlowParts;
  readonly #runs: Runs;
  readonly #sight: Sight;
  /** Undefined until the flows are resumed, and peers may call before then. */
  #isDraining: boolean | undefined;

  constructor(parts: FlowParts) {
    this.#parts = parts;
    this.#runs = new Runs(parts);
    this.#sight = { runs: this.#runs, stopping: parts.stopping, get: (id) => this.get(id) };
    const receiver = new Receiver(parts, this.#runs, () => this.#isDraining ?? findDraining(parts.database));
    parts.messages.onMessage((peer, blob) => receiver.receive(peer, blob));
  }

  /** Of the flows in this process's memory. */
  get runningCount(): number {
    return this.#runs.count;
  }

  get isDraining(): boolean {
    return this.#isDraining ?? false;
  }

  get runningIds(): string[] {
    return this.#runs.ids;
  }

  /** For a flow that another replica has changed, or that this one has just been given. */
  refresh(id: string): Promise<void> {
    return this.#runs.refresh(id);
  }

  async rereadDraining(): Promise<void> {
    this.#isDraining = await findDraining(this.#parts.database);
  }

  /** Replays each of this replica's flows that is not in memory. Call it once the apps are loaded. */
  async resumeAll(): Promise<void> {
    const { database, replica } = this.#parts;
    await this.rereadDraining();
    const live = await findLiveFlows(database);
    const running = live.filter(({ status, owner }) => status === "running" && owner === replica);
    await inLanes(running, RESUME_LANES, ({ id }) => this.#runs.resume(id));
  }

  /** While it drains, a node finishes its flows and starts none, for anyone. That outlasts a restart. */
  async setDraining(isDraining: boolean): Promise<void> {
    await this.#parts.database.query(
      isDraining
        ? "INSERT INTO node_draining DEFAULT VALUES ON CONFLICT DO NOTHING"
        : "DELETE FROM node_draining",
    );
    this.#isDraining = isDraining;
  }

  /** A flow that has yet to commit counts as running. */
  async drainStatus(): Promise<DrainStatus> {
    const { database } = this.#parts;
    const draining = await findDraining(database);
    const inMemory = this.#runs.count;
    const { running, parked } = await countLiveFlows(database);
    return { draining, running: Math.max(running, inMemory), parked };
  }

  /** Resolves once the flow is on disk. Throws `UNKNOWN_FLOW`, `INVALID_ARGUMENTS`, `NODE_BUSY` or `NODE_DRAINING`. */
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
    return live !== undefined && live.revision > 0 ? live : ((await this.#find(id)) ?? live ?? notFound(id));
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
  async retry(id: string): Promise<FlowRow> {
    const row = await this.#change(id, (stored) => {
      if (stored.status !== "parked")
        throw new IndentureError(
          "FLOW_NOT_PARKED",
          `Flow ${id} is ${stored.status}, so there is nothing to retry.`,
        );
      return [
        { ...stored, owner: this.#parts.replica, status: "running", state: { ...stored.state, error: null } },
        [],
      ];
    });
    await this.#runs.resume(id);
    return row;
  }

  /** Ends a flow, frees its locks and tells its counterparties. Throws `FLOW_ENDED`, or `FLOW_COMMITTING` unless forced. */
  async kill(id: string, { force = false } = {}): Promise<FlowRow> {
    const { messages } = this.#parts;
    const error = { code: "FLOW_KILLED", message: "An operator killed it." };
    const row = await this.#change(id, (stored) => {
      const { status, state } = stored;
      if (isFinal(status))
        throw new IndentureError("FLOW_ENDED", `Flow ${id} has ended already: it is ${status}.`);
      if (state.irrevocable && !force)
        throw new IndentureError(
          "FLOW_COMMITTING",
          `Flow ${id} may have had its transaction notarised, and has yet to record it. Let it finish, or force the kill and risk losing the transaction.`,
        );
      const farewells = state.sessions.map(({ peer, ...address }) =>
        messages.write({
          peer,
          flowId: id,
          body: encodeMessage({ ...address, body: null, ending: { error } }),
        }),
      );
      const killed: FlowRow = {
        ...stored,
        status: "killed",
        state: { ...state, sessions: [], waiting: null, irrevocable: false, error },
      };
      const elsewhere = stored.owner === this.#parts.replica ? [] : [writeOf(WAKING_WRITER, id)];
      return [
        killed,
        [...farewells, ...elsewhere, writeOf(CLEARING_WRITER, id), this.#parts.releaseLocks(id)],
      ];
    });
    const run = this.#runs.run(id);
    await run?.stop();
    // A selection that was under way may yet lock coins.
    await run?.locking.catch(() => {});
    if (run?.holdsLocks) await this.#parts.committer.commit({ writes: [this.#parts.releaseLocks(id)] });
    return row;
  }

  /** Call after `stopping` has fired. Flows go on from their last commit at the next start. */
  stop(): Promise<void> {
    return this.#runs.stopAll();
  }

  async #begin(
    { flow: name, args, startedBy, clientId }: StartRequest,
    savesFirst: boolean,
  ): Promise<string> {
    const { registry, secret, node } = this.#parts;
    const isRpc = startedBy.startsWith("rpc:");
    const id =
      clientId === undefined ? randomUUID() : derivedFlowId(secret, isRpc ? "rpc" : startedBy, clientId);
    if (this.#runs.has(id)) return id;
    try {
      this.#checkRoom();
      const flow = registry.newest(name);
      if (!flow.rpc && isRpc)
        throw new IndentureError("FLOW_NOT_STARTABLE", `Only the node's own apps can start ${name}.`);
      const now = new Date();
      const encoded = encodeWire(parseArguments(name, flow.args, args ?? {}, node.parties));
      const identity = {
        id,
        name,
        version: flow.version,
        initiator: null,
        startedBy,
        clientId: clientId ?? null,
      };
      // No look-up comes first. A repeat runs ahead unseen, loses at its first commit, and then joins the first run.
      this.#runs.begin(
        {
          ...identity,
          revision: 0,
          owner: this.#parts.replica,
          args: encoded,
          status: "running",
          state: FIRST_STATE,
          result: null,
          startedAt: now,
          updatedAt: now,
        },
        savesFirst,
      );
    } catch (error) {
      if (clientId === undefined || codeOf(error) === "NODE_BUSY" || (await this.#find(id)) === undefined)
        throw error;
    }
    return id;
  }

  #checkRoom(): void {
    if (this.#parts.stopping.aborted) throw stoppingError();
    if (this.#isDraining)
      throw new IndentureError("NODE_DRAINING", "The node is finishing its flows, and starts no new one.");
    if (this.#runs.count >= FLOW_LIMITS.running)
      throw new IndentureError(
        "NODE_BUSY",
        `The node runs ${FLOW_LIMITS.running} flows already. Try again shortly.`,
      );
  }

  /** Commits an operator's change over whichever revision is stored. */
  async #change(id: string, change: (stored: FlowRow) => [FlowRow, Write[]]): Promise<FlowRow> {
    for (let attempt = 0; attempt < 100; attempt++) {
      const stored = (await this.#find(id)) ?? notFound(id);
      const [changed, writes] = change(stored);
      const row = { ...changed, revision: stored.revision + 1, updatedAt: new Date() };
      try {
        await this.#parts.committer.commit({ guard: guardedBy(REVISION_GUARD, row), writes });
        this.#runs.publish(row);
        if (row.status !== "running") this.#runs.settled(row);
        return row;
      } catch (error) {
        if (codeOf(error) !== SUPERSEDED) throw error;
      }
    }
    throw new IndentureError("NODE_BUSY", `Flow ${id} keeps moving on. Try again.`);
  }

  async #find(id: string): Promise<FlowRow | undefined> {
    return isFlowId(id) ? findFlow(this.#parts.database, id) : undefined;
  }
}

function sameFlow({ flow, clientId = "" }: StartRequest, row: FlowRow): FlowRow {
  if (row.name === flow) return row;
  throw new IndentureError(
    "CLIENT_ID_REUSED",
    `The clientId ${quoted(clientId)} belongs to a run of another flow. Give each start its own.`,
  );
}

function notFound(id: string): never {
  throw new IndentureError("FLOW_NOT_FOUND", `This node has no flow ${quoted(id)}.`);
}
