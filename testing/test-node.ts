import type { Definition } from "../node/apps/definitions.ts";
import type { Client } from "../sdk/client/index.ts";
import type { Flow } from "../sdk/flows/context.ts";
import type { NodeAccess } from "../sdk/flows/node-access.ts";
import type { Party } from "../sdk/flows/party.ts";

/** One node of a test network. */
export interface TestNode {
  readonly party: Party;
  /** With every permission. It finds the node again after a restart. */
  readonly client: Client;
  /** What its flows and services see. */
  readonly access: NodeAccess;
  /**
   * Runs a flow to its end, and gives its result. Arguments are written as for RPC. If it fails or is parked, this
   * throws an `IndentureError` with the flow's code.
   */
  run<Result = unknown>(flow: string | Flow<unknown, Result>, args?: object): Promise<Result>;
  stop(): Promise<void>;
  /** Starts it again after `stop`, with other flows and services if they are given. */
  start(flows?: readonly Definition[]): Promise<void>;
}
