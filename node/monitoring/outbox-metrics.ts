import { Gauge, type Registry } from "prom-client";
import type { Outbox } from "../messaging/outbox.ts";

const GAUGES = [
  ["waiting", "indenture_outbox_waiting", "Messages that a peer has yet to accept"],
  ["deadLetters", "indenture_outbox_dead_letters", "Messages that a peer refused"],
  ["sizeBytes", "indenture_outbox_bytes", "The size of a peer's backlog"],
  ["oldestSeconds", "indenture_outbox_oldest_age_seconds", "The age of the oldest waiting message"],
] as const;

/** The gauges show the outbox's last sweep, so that reading them needs no database. */
export function measureOutbox(metrics: Registry, outbox: Outbox): void {
  for (const [field, name, help] of GAUGES)
    new Gauge({
      name,
      help,
      labelNames: ["peer"],
      registers: [metrics],
      collect() {
        this.reset();
        for (const backlog of outbox.backlogs) this.set({ peer: backlog.name }, backlog[field]);
      },
    });
}
