import { randomUUID } from "node:crypto";
import { z } from "zod";
import type { Json } from "../../../runtime/values/value-json.ts";
import { type Call, get, repeatablePost } from "../call.ts";
import { streamLine } from "../feed-events.ts";
import {
  type DrainStatus,
  FLOW_STATUSES,
  type FlowPage,
  type FlowQuery,
  type FlowRun,
  type RegisteredFlow,
} from "../flow-status.ts";
import type { Transport } from "../transport.ts";

/** How to start a flow. */
export interface StartFlowOptions {
  /** A start that repeats it joins the first run. Give your own to be safe from this program's crashes too. */
  readonly clientId?: string;
}

/** Flows. A flow that fails is an answer with its `status` and `error`, and is not thrown. */
export interface FlowMethods {
  /** Resolves once the flow is on disk. Throws `UNKNOWN_FLOW`, `ARGUMENTS_INVALID` or `UNKNOWN_PARTY`. */
  startFlow(flow: string, args?: unknown, options?: StartFlowOptions): Promise<FlowRun>;
  /** As `startFlow`, but resolves when the flow has ended or is parked, however long that takes. */
  runFlow(flow: string, args?: unknown, options?: StartFlowOptions): Promise<FlowRun>;
  /** Throws `FLOW_NOT_FOUND`. */
  getFlow(id: string): Promise<FlowRun>;
  /** A page, newest first. */
  listFlows(query?: FlowQuery): Promise<FlowPage>;
  /** How the flow stands, and then each change. The last is of its end, or of its being parked. */
  trackFlow(id: string): AsyncGenerator<FlowRun, void>;
  /** Replays a parked flow. Throws `FLOW_NOT_PARKED`. */
  retryFlow(id: string): Promise<FlowRun>;
  /** Throws `FLOW_ENDED`, or `FLOW_COMMITTING` unless forced. */
  killFlow(id: string, options?: { readonly force?: boolean }): Promise<FlowRun>;
  /** The flows that RPC can start. */
  listRegisteredFlows(): Promise<RegisteredFlow[]>;
  /** Whether the node drains, and how many flows are left. */
  drainStatus(): Promise<DrainStatus>;
  /** While a node drains, it finishes its flows and starts none. */
  setDraining(draining: boolean): Promise<DrainStatus>;
}

/** What has been parsed as JSON is JSON. */
const JSON_VALUE = z.custom<Json>();
const RUN: z.ZodType<FlowRun> = z.object({
  id: z.string(),
  flow: z.string(),
  version: z.int(),
  status: z.enum(FLOW_STATUSES),
  initiator: z.string().nullable(),
  startedBy: z.string(),
  clientId: z.string().nullable(),
  startedAt: z.string(),
  updatedAt: z.string(),
  progress: z.array(z.object({ label: z.string(), depth: z.int() })),
  waiting: z.string().nullable(),
  transactions: z.array(z.string()),
  result: JSON_VALUE.optional(),
  error: z.object({ code: z.string(), message: z.string() }).optional(),
});
const PAGE = z.object({ flows: z.array(RUN), next: z.string().nullable() });
const LINE = streamLine(z.object({ type: z.literal("update"), cursor: z.string(), flow: RUN }));
const REGISTERED = z.object({
  flows: z.array(z.object({ name: z.string(), version: z.int(), description: z.string(), args: JSON_VALUE })),
});
const DRAIN = z.object({ draining: z.boolean(), running: z.int(), parked: z.int() });

/** Proxies drop a request that is silent for a minute or so. */
const LONGEST_WAIT_MS = 30_000;

/** Binds the methods to a connection. */
export function flowMethods(transport: Transport): FlowMethods {
  const pathOf = (id: string): string => `v1/flows/${encodeURIComponent(id)}`;
  return {
    startFlow: (flow, args, options) => transport.json(startCall(flow, args, options), RUN),
    async runFlow(flow, args, options) {
      const waitMs = Math.min(LONGEST_WAIT_MS, Math.ceil(transport.timeoutMs / 2));
      const call = { ...startCall(flow, args, options), query: { wait: true, waitMs } };
      for (;;) {
        const run = await transport.json(call, RUN);
        if (run.status !== "running") return run;
      }
    },
    getFlow: (id) => transport.json(get(pathOf(id)), RUN),
    listFlows: (query = {}) => transport.json(get("v1/flows", { ...query }), PAGE),
    async *trackFlow(id) {
      let shown = "";
      for await (const { flow } of transport.feed(() => get(`${pathOf(id)}/feed`), LINE)) {
        // A stream that is opened again starts with how the flow stands.
        const text = JSON.stringify(flow);
        if (text !== shown) yield flow;
        if (flow.status !== "running") return;
        shown = text;
      }
    },
    retryFlow: (id) =>
      transport.json({ method: "POST", path: `${pathOf(id)}/retry`, repeatable: false }, RUN),
    killFlow: (id, { force } = {}) =>
      transport.json({ method: "POST", path: `${pathOf(id)}/kill`, query: { force }, repeatable: true }, RUN),
    listRegisteredFlows: async () => (await transport.json(get("v1/registered-flows"), REGISTERED)).flows,
    drainStatus: () => transport.json(get("v1/node/drain"), DRAIN),
    setDraining: (draining) =>
      transport.json({ method: "PUT", path: "v1/node/drain", body: { draining }, repeatable: true }, DRAIN),
  };
}

function startCall(flow: string, args: unknown, { clientId = randomUUID() }: StartFlowOptions = {}): Call {
  return repeatablePost("v1/flows", { flow, args, clientId });
}
