import { randomUUID } from "node:crypto";
import { codeOf, IndentureError, quoted } from "../../runtime/errors.ts";
import { parseArguments } from "../../sdk/flows/shapes.ts";
import { encodeWire } from "../../sdk/flows/wire.ts";
import { type Draining, drainingError } from "./draining.ts";
import { derivedFlowId } from "./flow-ids.ts";
import { FLOW_LIMITS } from "./limits.ts";
import type { FlowParts } from "./parts.ts";
import type { Runs } from "./runs.ts";
import { FIRST_STATE, type FlowRow, findFlow } from "./store.ts";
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
  readonly #draining: Draining;

  constructor(parts: FlowParts, runs: Runs, draining: Draining) {
    this.#parts = parts;
    this.#runs = runs;
    this.#draining = draining;
  }

  /** Gives the flow's id, which for a repeat is the first run's. With `savesFirst`, it is on disk before its first step. */
  async begin(request: StartRequest, savesFirst: boolean): Promise<string> {
    const { startedBy, clientId } = request;
    const { secret, database } = this.#parts;
    const id =
      clientId === undefined
        ? randomUUID()
        : derivedFlowId(secret, isRpc(request) ? "rpc" : startedBy, clientId);
    if (this.#runs.has(id)) return id;
    try {
      this.#checkRoom();
      // No look-up comes first. A repeat runs ahead unseen, loses at its first commit, and then joins the first run.
      this.#runs.begin(this.#firstRow(id, request), savesFirst);
    } catch (error) {
      if (
        clientId === undefined ||
        codeOf(error) === "NODE_BUSY" ||
        (await findFlow(database, id)) === undefined
      )
        throw error;
    }
    return id;
  }

  #checkRoom(): void {
    if (this.#parts.stopping.aborted) throw stoppingError();
    if (this.#draining.isOn) throw drainingError();
    if (this.#runs.count >= FLOW_LIMITS.running)
      throw new IndentureError(
        "NODE_BUSY",
        `The node runs ${FLOW_LIMITS.running} flows already. Try again shortly.`,
      );
  }

  #firstRow(id: string, request: StartRequest): FlowRow {
    const { registry, node, replica } = this.#parts;
    const { flow: name, args, startedBy, clientId = null } = request;
    const flow = registry.newest(name);
    if (!flow.rpc && isRpc(request))
      throw new IndentureError("FLOW_NOT_STARTABLE", `Only the node's own apps can start ${name}.`);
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
      args: encodeWire(parseArguments(name, flow.args, args ?? {}, node.parties)),
      status: "running",
      state: FIRST_STATE,
      result: null,
      startedAt: now,
      updatedAt: now,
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
