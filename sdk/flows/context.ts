import type { z } from "zod";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import type { TransactionDraft } from "../../runtime/ledger/builder.ts";
import type { StateAndRef, StateRef } from "../../runtime/ledger/state.ts";
import type { Transaction } from "../../runtime/ledger/transaction.ts";
import type { Instant } from "../../runtime/values/time.ts";
import type { VaultQuery } from "../client/criteria.ts";
import type { CoinRequest, Coins, NodeAccess } from "./node-access.ts";
import type { Party } from "./party.ts";

/** A flow that can be started. Make one with `defineFlow`. */
export interface Flow<Args = unknown, Result = unknown> {
  readonly kind: "flow";
  /** Words joined by dots, such as `finance.CashPay`. Permissions and responders go by it. */
  readonly name: string;
  /** Raise it when the steps change. A run in progress needs the version that it started with. */
  readonly version: number;
  readonly description: string;
  /** Reads the arguments of a start. A sub-flow is given the parsed form. */
  readonly args: z.ZodType<Args>;
  /** False keeps it from RPC: only flows, services and the scheduler start it. */
  readonly rpc: boolean;
  run(flow: FlowContext, args: Args): Promise<Result>;
}

/** What a node runs when a peer's flow opens a session with it. Make one with `defineResponder`. */
export interface Responder {
  readonly kind: "responder";
  /** The name of the flow that it answers. */
  readonly name: string;
  readonly version: number;
  /** The oldest version of that flow that it answers. */
  readonly minPeerVersion: number;
  /**
   * How long a `receive` from the initiator waits, where it has no `timeoutMs` of its own, before it throws
   * `RECEIVE_TIMEOUT`. By default it waits for good. It takes no step, so it can change without a new version.
   */
  readonly idleTimeoutMs?: number;
  run(flow: FlowContext, session: Session): Promise<unknown>;
}

/** How long to wait for a message. */
export interface ReceiveOptions {
  /** Then `receive` throws `RECEIVE_TIMEOUT`. Time when the node is down counts. By default it waits for good. */
  readonly timeoutMs?: number;
}

/** One end of a conversation. Messages arrive once and in order, however often either node restarts. */
export interface Session {
  readonly party: Party;
  /** Of the flow at the other end. An initiator learns it with the first message that it receives. */
  readonly peerVersion: number | undefined;
  /** Queues a message, and does not wait for the peer. Throws `MESSAGE_TOO_LARGE` or `UNSENDABLE_VALUE`. */
  send(value: unknown): Promise<void>;
  /** Throws `MESSAGE_INVALID` unless it has the shape, and a `CounterpartyError` if the other flow has ended. */
  receive<T>(shape: z.ZodType<T>, options?: ReceiveOptions): Promise<T>;
}

/** What the work of a step is given. */
export interface StepContext {
  readonly node: NodeAccess;
  /** The same on every attempt at this step, and on no other. */
  readonly idempotencyKey: string;
  /** Fires when the flow is killed, or the node stops. */
  readonly signal: AbortSignal;
  /** Says how far the work has come. It is shown while the step runs. */
  report(detail: string): void;
}

/** The work of a step. What it returns is recorded, so it must be a value that a message could hold. */
export type StepWork<T> = (step: StepContext) => T | Promise<T>;

/** How `flow.call` treats its work. */
export interface CallOptions {
  /** The flow must live to act on the answer, so only a forced kill can end it meanwhile. */
  readonly irrevocable?: boolean;
}

/**
 * All that a flow does goes through this. After a restart the flow runs again from its top, and each step that it
 * has taken gives its recorded result. So between steps it must depend on nothing else, and await one step at a time.
 */
export interface FlowContext {
  readonly id: string;
  readonly me: Party;

  /** Runs work that changes nothing outside the node, and records its result or its `IndentureError`. */
  step<T>(label: string, work: StepWork<T>): Promise<T>;
  /** As `step`, for work with an effect: all earlier steps are on disk before it starts. A crash may repeat it. */
  call<T>(label: string, work: StepWork<T>, options?: CallOptions): Promise<T>;
  /**
   * Guards steps that were added to a flow after runs of it began. It is false where the journal that is being
   * replayed went on without them, and true otherwise.
   */
  patched(change: string): Promise<boolean>;
  now(): Promise<Instant>;
  /** Goes on after the time has passed, whether or not the node was up. */
  sleep(durationMs: number): Promise<void>;

  /** Opens a session with the party's responder to this flow. Nothing is sent until it is used. */
  initiate(party: Party): Session;
  /** One message from each session, in the sessions' order. The timeout is for all of them. */
  receiveAll<T>(sessions: readonly Session[], shape: z.ZodType<T>, options?: ReceiveOptions): Promise<T[]>;
  /** Runs another flow as part of this one. Its sessions reach its own responders, and end with it. */
  subFlow<Args, Result>(flow: Flow<Args, Result>, args: Args): Promise<Result>;

  /** Names the stage that the flow has reached. */
  progress(label: string): void;
  /** A stage, inside which the progress of `work` is nested. */
  section<T>(label: string, work: () => Promise<T>): Promise<T>;

  queryVault(query: VaultQuery): Promise<StateAndRef[]>;
  /** Locks enough coins until they are spent or the flow ends. Throws `INSUFFICIENT_FUNDS`. */
  selectCoins(request: CoinRequest): Promise<Coins>;
  /** Locks all or none, until they are spent or the flow ends. Throws `STATES_LOCKED`. */
  lockStates(refs: readonly StateRef[]): Promise<void>;
  freshKey(externalId?: string): Promise<PublicKey>;
  /** Completes a draft with trusted code and the current parameters, and signs it with the node's keys that it needs. */
  build(draft: TransactionDraft): Promise<Transaction>;
  /**
   * Records a transaction in the flow's next commit. It must be valid and fully signed, with its history stored:
   * nothing checks that here. `finalise` and `receiveFinal` are the safe ways.
   */
  recordUnsafe(transaction: Transaction, states: "all" | "relevant" | "none"): Promise<void>;
}
