import { Gauge, type Registry } from "prom-client";
import { type Backlog, isAtLimit } from "../messaging/outbox/rows.ts";
import type { Outbox } from "../messaging/outbox.ts";
import type { Trouble } from "./troubles.ts";

/** Longer than a peer takes to restart. */
const OLD_SECONDS = 60;

const GAUGES = [
  ["waiting", "indenture_outbox_waiting", "Messages that a peer has yet to accept"],
  ["deadLetters", "indenture_outbox_dead_letters", "Messages that a peer refused"],
  ["sizeBytes", "indenture_outbox_bytes", "The size of a peer's backlog"],
  ["oldestSeconds", "indenture_outbox_oldest_age_seconds", "The age of the oldest waiting message"],
] as const;

/** What is wrong with one peer's backlog. */
export function backlogTroubles(backlog: Backlog): Trouble[] {
  const { name: subject, waiting, deadLetters, oldestSeconds } = backlog;
  const found: Trouble[] = [];
  const add = (code: string, message: string): void => void found.push({ code, subject, message });
  if (oldestSeconds >= OLD_SECONDS)
    add(
      "BACKLOG_OLD",
      `Messages wait for ${subject}: ${waiting}, the oldest for ${Math.round(oldestSeconds)} s.`,
    );
  if (isAtLimit(backlog))
    add("BACKLOG_FULL", `The backlog of ${subject} is full, so flows that send to it wait.`);
  if (deadLetters > 0)
    add("DEAD_LETTERS", `Messages were refused by ${subject}: ${deadLetters}. Retry or discard them.`);
  return found;
}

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
