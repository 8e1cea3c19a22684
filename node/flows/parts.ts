import type { Hash } from "../../runtime/crypto/hash.ts";
import type { StateRef } from "../../runtime/ledger/state.ts";
import type { CoinRequest, Coins, NodeAccess } from "../../sdk/flows/node-access.ts";
import type { Committer, Write } from "../database/committer.ts";
import type { Database } from "../database/database.ts";
import type { Decoding } from "../decoding.ts";
import type { StartWatch } from "../faults/start-watch.ts";
import type { Recorder } from "../ledger/recorder.ts";
import type { Messages } from "../messaging/messages.ts";
import type { Log } from "../monitoring/log.ts";
import type { Troubles } from "../monitoring/troubles.ts";
import type { FlowRegistry } from "./registry.ts";

/** What flows need of the rest of the node. */
export interface FlowParts {
  readonly node: NodeAccess;
  /** The name of the replica that this process is. */
  readonly replica: string;
  /** Whether other processes may run flows on the same database. */
  readonly hasReplicas: boolean;
  readonly registry: FlowRegistry;
  readonly database: Database;
  readonly committer: Committer;
  readonly recorder: Recorder;
  readonly messages: Messages;
  readonly decoding: Decoding;
  readonly log: Log;
  readonly troubles: Troubles;
  readonly watch: StartWatch;
  /** The node's own, from which flow ids are derived. */
  readonly secret: Uint8Array;
  /** When the node began to take messages, by `performance.now`. */
  readonly startedMs: number;
  /** Fires when the node stops. */
  readonly stopping: AbortSignal;
  epochOf(parameters: Hash): Promise<number>;
  selectCoins(lockId: string, request: CoinRequest, signal: AbortSignal): Promise<Coins>;
  lockStates(lockId: string, refs: readonly StateRef[]): Promise<void>;
  releaseLocks(flowId: string): Write;
}

export function lockIdOf(flowId: string): string {
  return `flow:${flowId}`;
}
