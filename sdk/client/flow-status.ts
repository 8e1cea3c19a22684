import type { Json } from "../../runtime/values/value-json.ts";
import type { Paging } from "./paging.ts";

/** A `parked` flow waits for an operator to retry or kill it. The last three are final. */
export const FLOW_STATUSES = ["running", "parked", "completed", "failed", "killed"] as const;

/** Where a run stands. */
export type FlowStatus = (typeof FLOW_STATUSES)[number];

/** A stage that a flow has reached. It is nested in the last earlier one of smaller depth. */
export interface ProgressStep {
  readonly label: string;
  readonly depth: number;
}

/** Why a flow failed, or was parked. */
export interface FlowFailure {
  readonly code: string;
  readonly message: string;
}

/** One run of a flow. */
export interface FlowRun {
  readonly id: string;
  readonly flow: string;
  readonly version: number;
  readonly status: FlowStatus;
  /** The peer whose flow it answers. Null where it was started here. */
  readonly initiator: string | null;
  /** `rpc:<user>`, `service:<name>`, `scheduler` or `peer`. */
  readonly startedBy: string;
  readonly clientId: string | null;
  readonly startedAt: string;
  readonly updatedAt: string;
  readonly progress: readonly ProgressStep[];
  /** What a running flow waits for. */
  readonly waiting: string | null;
  /** The ids of those that it has recorded. */
  readonly transactions: readonly string[];
  readonly result?: Json;
  /** Why it failed or was parked. */
  readonly error?: FlowFailure;
}

/** Which flows to list. All the filters that are given must hold. */
export interface FlowQuery extends Paging {
  readonly status?: FlowStatus;
  /** The flow's name. A responder goes by the name of the flow that it answers. */
  readonly flow?: string;
  readonly clientId?: string;
  readonly startedBy?: string;
}

/** Newest first. */
export interface FlowPage {
  readonly flows: readonly FlowRun[];
  /** Null on the last page. */
  readonly next: string | null;
}

/** A line of a flow's feed. */
export interface FlowUpdate {
  readonly type: "update";
  readonly cursor: string;
  readonly flow: FlowRun;
}

/** A flow that RPC can start. */
export interface RegisteredFlow {
  readonly name: string;
  readonly version: number;
  readonly description: string;
  /** The JSON Schema of its arguments, as a caller writes them. */
  readonly args: Json;
}

/** A node that drains is safe to upgrade once no flow is running or parked. */
export interface DrainStatus {
  readonly draining: boolean;
  readonly running: number;
  readonly parked: number;
}

/** Whether a flow with this status will never take another step. */
export function isFinal(status: FlowStatus): boolean {
  return status !== "running" && status !== "parked";
}
