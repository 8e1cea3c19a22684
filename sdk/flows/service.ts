import { IndentureError, quoted } from "../../runtime/errors.ts";
import { isContractName } from "../../runtime/ledger/names.ts";
import type { Criteria, VaultState } from "../client/criteria.ts";
import type { FeedStart, VaultEvent } from "../client/feed-events.ts";
import type { Flow } from "./context.ts";
import { PassingFault } from "./errors.ts";
import type { NodeAccess } from "./node-access.ts";

/** `started`: every service has started. `ready`: the node serves. `stopping`: it is about to stop, and still works. */
export type ServiceEvent = "started" | "ready" | "stopping";

/** A run that a service has started. It goes on whether or not anything waits for it. */
export interface FlowHandle<Result> {
  readonly id: string;
  /** Waits for its end. Throws the code that it failed with, or `FLOW_PARKED`. */
  result(): Promise<Result>;
}

/** Writes to the node's log, under the name of the service, or of the notary's class. */
export type ServiceLog = Readonly<
  Record<"debug" | "info" | "warn" | "error", (message: string, fields?: object) => void>
>;

/** What a service is given. */
export interface ServiceContext {
  readonly node: NodeAccess;
  readonly log: ServiceLog;
  /** Fires when the service is stopped. Feeds and waits for flows then throw its reason. */
  readonly signal: AbortSignal;
  /** `args` are written as for RPC. A repeat of a `clientId` by this service joins the first run, after a restart too. */
  startFlow<Result>(
    flow: Flow<unknown, Result> | string,
    args?: unknown,
    options?: { readonly clientId?: string },
  ): Promise<FlowHandle<Result>>;
  /** The states that match, then each change to them. It holds no connection while the loop's body runs. */
  trackVault(request?: Criteria & FeedStart): Promise<AsyncIterable<VaultEvent<VaultState>>>;
  /** Runs work that outlasts `start`, such as a feed's loop. Its failure is logged, and stopping waits for it. */
  background(work: () => Promise<unknown>): void;
}

/** What `defineService` takes. */
export interface ServiceDefinition<Instance> {
  /** Words joined by dots, such as `oracle.Rates`. */
  readonly name: string;
  /** SQL that runs once each, in order, before any flow. Add to the end, and never change one that has run. */
  readonly migrations?: readonly string[];
  /** Makes what flows reach with `instanceOn`. It runs before any service's `start`, and so cannot wait. */
  create?(context: ServiceContext): Instance;
  /** The node is ready only when this has ended, and stops with `SERVICE_FAILED` if it throws. */
  start?(context: ServiceContext, instance: Instance): unknown;
  onEvent?(event: ServiceEvent, context: ServiceContext, instance: Instance): unknown;
  stop?(context: ServiceContext, instance: Instance): unknown;
}

/** One node's instance of a service, as that node drives it. */
export interface ServiceLife {
  start(): unknown;
  tell(event: ServiceEvent): unknown;
  stop(): unknown;
}

/** Something of which each node runs one. Make it with `defineService`. */
export interface Service<Instance = unknown> {
  readonly kind: "service";
  readonly name: string;
  readonly migrations: readonly string[];
  /** What `create` made on this node. Until then it throws a `PassingFault`, so a step waits for it. */
  instanceOn(node: NodeAccess): Instance;
  /** Called by the node. @internal */
  attach(context: ServiceContext): ServiceLife;
}

/**
 * Export the result from an app's flows to install it.
 *
 * @example
 * export const Prices = defineService({ name: "demo.Prices", create: () => new Map<string, bigint>() });
 * // In a flow:
 * await flow.step("look up", ({ node }) => Prices.instanceOn(node).get("tea") ?? null);
 */
export function defineService<Instance>(
  definition: ServiceDefinition<Instance> & { create(context: ServiceContext): Instance },
): Service<Instance>;
export function defineService(definition: ServiceDefinition<undefined>): Service<undefined>;
export function defineService(definition: ServiceDefinition<unknown>): Service {
  const { name, migrations = [] } = definition;
  if (!isContractName(name))
    throw new IndentureError("SERVICE_INVALID", `${quoted(name)} is not a name such as "oracle.Rates".`);
  const instances = new WeakMap<NodeAccess, unknown>();
  return {
    kind: "service",
    name,
    migrations,
    instanceOn(node) {
      if (instances.has(node)) return instances.get(node);
      throw new PassingFault(`The service ${name} has yet to start, or no app on this node exports it.`);
    },
    attach(context) {
      const instance = definition.create?.(context);
      instances.set(context.node, instance);
      return {
        start: () => definition.start?.(context, instance),
        tell: (event) => definition.onEvent?.(event, context, instance),
        stop: () => definition.stop?.(context, instance),
      };
    },
  };
}
