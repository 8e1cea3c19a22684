import { z } from "zod";
import { get } from "../call.ts";
import type { Paging } from "../paging.ts";
import type { Transport } from "../transport.ts";

/** An unconsumed state whose flow has yet to start. */
export interface ScheduledState {
  readonly ref: string;
  readonly flow: string;
  /** RFC 3339, in UTC. */
  readonly dueAt: string;
  /** Why the flow could not be started when it was due. */
  readonly problem: string | null;
}

/** Scheduled states, soonest first. */
export interface ScheduledPage {
  readonly states: readonly ScheduledState[];
  readonly next: string | null;
}

const STATE = z.object({
  ref: z.string(),
  flow: z.string(),
  dueAt: z.string(),
  problem: z.string().nullable(),
});
const PAGE = z.object({ states: z.array(STATE), next: z.string().nullable() });

/** The flows that states have scheduled. */
export interface ScheduledMethods {
  listScheduled(page?: Paging): Promise<ScheduledPage>;
}

/** Binds the methods to a connection. */
export function scheduledMethods(transport: Transport): ScheduledMethods {
  return {
    listScheduled: (page = {}) => transport.json(get("v1/scheduled", { ...page }), PAGE),
  };
}
