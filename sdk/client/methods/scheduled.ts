import { z } from "zod";
import { get } from "../call.ts";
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

const SCHEDULED: z.ZodType<ScheduledState[]> = z.array(
  z.object({ ref: z.string(), flow: z.string(), dueAt: z.string(), problem: z.string().nullable() }),
);

/** The flows that states have scheduled. */
export interface ScheduledMethods {
  /** Soonest first. `limit` is 200 by default, and at most 1,000. */
  listScheduled(page?: { readonly limit?: number; readonly offset?: number }): Promise<ScheduledState[]>;
}

/** Binds the methods to a connection. */
export function scheduledMethods(transport: Transport): ScheduledMethods {
  return {
    listScheduled: ({ limit, offset } = {}) =>
      transport.json(get("v1/scheduled", { limit, offset }), SCHEDULED),
  };
}
