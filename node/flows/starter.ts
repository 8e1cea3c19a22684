import { randomUUID } from "node:crypto";
import { IndentureError, quoted } from "../../runtime/errors.ts";
import { parseArguments } from "../../sdk/flows/shapes.ts";
import { encodeWire } from "../../sdk/flows/wire.ts";
import { GroupQueue } from "../database/group-queue.ts";
import { reportedCulprit, runAs } from "../faults/culprits.ts";
import type { Origin } from "../origin.ts";
import { type Draining, drainingError } from "./draining.ts";
import { derivedFlowId } from "./flow-ids.ts";
import { FLOW_LIMITS } from "./limits.ts";
import type { FlowParts } from "./parts.ts";
import type { Residency } from "./residency.ts";
import type { Runs } from "./runs.ts";
import { AWAKE, FIRST_STATE, type FlowRow, originOf, whichExist } from "./store.ts";
import { stoppingError } from "./waiting.ts";

export interface StartRequest {
  readonly flow: string;
  /** As written: the flow's schema reads them. */
  readonly args: unknown;
  /** `rpc:<user>`, `service:<name>` or `scheduler`. Ids from RPC, from each service and from the scheduler are apart. */
  readonly startedBy: string;
  /** A repeat joins the first run, for as long as the node keeps its database. */
  readonly clientId?: string | undefined;
}

/** Begins the flows that users, services and the scheduler ask for. */
export class Starter {
  readonly #parts: FlowParts;
  readonly #runs: Runs;
  readonly #residency: Residency;
  readonly #draining: Draining;
  readonly #lookUps: GroupQueue<string, boolean>;
  /** By a flow's id: the start that is finding out whether it is the first. */
  readonly #starting = new Map<string, Promise<void>>();

  constructor(parts: FlowParts, runs: Runs, residency: Residency, draining: Draining) {
    this.#parts = parts;
    this.#runs = runs;
    this.#residency = residency;
    this.#draining = draining;
    this.#lookUps = new GroupQueue((ids) => whichExist(parts.database, ids));
  }

  /** Gives the flow's id, which for a repeat is the first run's. With `savesFirst`, it is on disk before its first step. */
  async begin(request: StartRequest, savesFirst: boolean): Promise<string> {
    const { startedBy, clientId } = request;
    const { secret, hasReplicas } = this.#parts;
    const origin = originOf({ initiator: null, startedBy });
    if (clientId === undefined) {
      this.#checkRoom(origin);
      const row = this.#firstRow(randomUUID(), request);
      this.#runs.begin(row, savesFirst);
      return row.id;
    }
    const id = derivedFlowId(secret, isRpc(request) ? "rpc" : startedBy, clientId);
    while (this.#starting.has(id)) await this.#starting.get(id)?.catch(() => {});
    if (this.#runs.has(id)) return id;
    this.#checkRoom(origin);
    const release = this.#residency.reserve(origin);
    // Another replica may be taking the same start, and only the first commit can tell which of them runs it.
    const starting = this.#beginOnce(id, request, savesFirst || hasReplicas).finally(() => {
      this.#starting.delete(id);
      release();
    });
    this.#starting.set(id, starting);
    await starting;
    return id;
  }

  /** A repeat takes no step, and whatever is wrong with it is of no account. */
  async #beginOnce(id: string, request: StartRequest, savesFirst: boolean): Promise<void> {
    let row: FlowRow;
    try {
      row = this.#firstRow(id, request);
    } catch (error) {
      if (await this.#lookUps.add(id)) return;
      throw error;
    }
    if (await this.#lookUps.add(id)) return;
    if (this.#parts.stopping.aborted) throw stoppingError();
    this.#runs.begin(row, savesFirst);
  }

  #checkRoom(origin: Origin): void {
    const { working, workingReserve } = FLOW_LIMITS;
    if (this.#residency.working >= working && this.#residency.workingFor(origin) >= workingReserve)
      throw new IndentureError(
        "NODE_BUSY",
        `The node has ${working} flows at work already. Try again shortly.`,
      );
  }

  #firstRow(id: string, request: StartRequest): FlowRow {
    const { registry, node, replica, troubles } = this.#parts;
    const { flow: name, args, startedBy, clientId = null } = request;
    if (this.#parts.stopping.aborted) throw stoppingError();
    if (this.#draining.isOn) throw drainingError();
    const flow = registry.newest(name);
    if (!flow.rpc && isRpc(request))
      throw new IndentureError("FLOW_NOT_STARTABLE", `Only the node's own apps can start ${name}.`);
    // A schema may hold its author's code.
    const parsed = runAs(reportedCulprit(`the arguments of ${name}`, troubles), () =>
      parseArguments(name, flow.args, args ?? {}, node.parties),
    );
    const now = new Date();
    return {
      id,
      revision: 0,
      owner: replica,
      name,
      version: flow.version,
      initiator: null,
      startedBy,
      clientId,
      args: encodeWire(parsed),
      status: "running",
      state: FIRST_STATE,
      result: null,
      startedAt: now,
      updatedAt: now,
      ...AWAKE,
    };
  }
}

/** Throws `CLIENT_ID_REUSED` where the request has joined a run of another flow. */
export function sameFlow({ flow, clientId = "" }: StartRequest, row: FlowRow): FlowRow {
  if (row.name === flow) return row;
  throw new IndentureError(
    "CLIENT_ID_REUSED",
    `The clientId ${quoted(clientId)} belongs to a run of another flow. Give each start its own.`,
  );
}

function isRpc({ startedBy }: StartRequest): boolean {
  return startedBy.startsWith("rpc:");
}
