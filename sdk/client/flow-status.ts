import type { Json } from "../../runtime/values/value-json.ts";

/** A `parked` flow waits for an operator to retry or kill it. The last three are final. */
export const FLOW_STATUSES = ["running", "parked", "completed", "failed", "killed"] as const;

export type FlowStatus = (typeof FLOW_STATUSES)[number];

/** A stage that a flow has reached. It is nested in the last earlier one of smaller depth. */
export interface ProgressStep {
  readonly label: string;
  readonly depth: number;
}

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

export function isFinal(status: FlowStatus): boolean {
  return status !== "running" && status !== "parked";
}
