import { z } from "zod";
import { IndentureError } from "../../runtime/errors.ts";
import type { NodeAccess } from "../../sdk/flows/node-access.ts";
import type { ServiceContext } from "../../sdk/flows/service.ts";
import { decodeWire } from "../../sdk/flows/wire.ts";
import type { Feeds } from "../feeds/feeds.ts";
import type { FlowEngine } from "../flows/engine.ts";
import type { FlowRow } from "../flows/store.ts";
import type { Log } from "../monitoring/log.ts";
import { serviceLog } from "./service-log.ts";

/** What services need of the rest of the node. */
export interface ServiceParts {
  /** The same object that flows' steps are given, because a service's instance is found by it. */
  readonly node: NodeAccess;
  readonly engine: FlowEngine;
  readonly feeds: Feeds;
}

/** A service's context, with the means to end what was started through it. */
export interface OpenContext {
  readonly context: ServiceContext;
  /** Fires the signal at once, and resolves when the background work has ended. */
  close(): Promise<unknown>;
}

export function openContext(name: string, { node, engine, feeds }: ServiceParts, log: Log): OpenContext {
  const stopping = new AbortController();
  const { signal } = stopping;
  const tasks = new Set<Promise<unknown>>();
  const context: ServiceContext = {
    node,
    signal,
    log: serviceLog(log, { service: name }),
    async startFlow(flow, args, { clientId } = {}) {
      const named = typeof flow === "string" ? flow : flow.name;
      const { id } = await engine.start({ flow: named, args, clientId, startedBy: `service:${name}` });
      return { id, result: async () => resultOf(await engine.finished(id, signal)) };
    },
    trackVault: (request = {}) => feeds.trackVault(request, signal),
    background(work) {
      const task = Promise.resolve()
        .then(work)
        .catch((err: unknown) => {
          if (!signal.aborted) log.error({ service: name, err }, "A service's background work has failed.");
        })
        .finally(() => tasks.delete(task));
      tasks.add(task);
    },
  };
  return {
    context,
    close() {
      stopping.abort(new IndentureError("NODE_STOPPING", "The node is shutting down."));
      return Promise.all(tasks);
    },
  };
}

/** The flow's own code wrote the result, so its type is taken on trust. */
function resultOf<Result>({ id, name, status, state: { error }, result }: FlowRow): Result {
  if (status === "completed")
    return z.custom<Result>().parse(result === null ? undefined : decodeWire(result));
  if (status !== "parked" && error !== null) throw new IndentureError(error.code, error.message);
  throw new IndentureError("FLOW_PARKED", `${name} (${id}) waits for an operator: ${error?.message}`);
}
