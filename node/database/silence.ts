/**
 * A connection that has gone silent looks just like one whose statement takes long. So when an answer is overdue, the
 * server is asked on another connection what that backend is doing, and the answer decides how much longer to wait.
 */
import { Socket } from "node:net";
import type pg from "pg";
import type { Activity } from "./backends.ts";
import { closeWithoutWaiting } from "./brief-connection.ts";
import type { ServerLink } from "./server-link.ts";

/** In the link's quiet periods. `idle` takes two, since the first look may cross with the answer. */
const LIMITS: Readonly<Record<Activity, number>> = { idle: 2, unknown: 6, lock: 6, standby: 6, working: 60 };
const LIMIT_WHILE_STOPPING = 2;

const REASONS: Readonly<Record<Activity, string>> = {
  idle: "a connection has gone silent",
  unknown: "the server does not answer",
  lock: "a statement waits for a lock that another session holds",
  standby: "a commit waits for a synchronous standby",
  working: "a statement is taking too long",
};

export interface Watched {
  readonly client: pg.Client;
  /** Undefined until the server has said. */
  readonly backend?: string | undefined;
  /** Whether it waits for as long as the server shows that it is working, or waiting for a lock or a standby. */
  readonly isPatient: boolean;
  /** Told at each look that finds it held up. */
  onStall?(reason: string): void;
}

/** Cuts an open connection whose answer is not coming, which fails its statements, and ends its backend. */
export function watchForSilence(watched: Watched, link: ServerLink): void {
  const { client } = watched;
  const { stream } = client.connection;
  closeWithoutWaiting(client);
  if (!(stream instanceof Socket)) return;
  const traffic = (): number => stream.bytesRead + stream.bytesWritten;
  const isWaiting = (): boolean => "readyForQuery" in client && !client.readyForQuery && !stream.destroyed;
  let spell = { traffic: -1, startMs: 0, aliveMs: 0 };

  const look = async (): Promise<void> => {
    if (!isWaiting()) return;
    // The server is waiting for this process, which has not taken what came.
    if (stream.readableLength > 0) return void stream.setTimeout(link.quietMs);
    const startMs = performance.now() - link.quietMs;
    if (spell.traffic !== traffic()) spell = { traffic: traffic(), startMs, aliveMs: startMs };
    const reported = await link.activityOf(watched.backend);
    if (!isWaiting() || spell.traffic !== traffic()) return;
    // A backend counts as idle until the whole of a long statement has reached it.
    const activity = reported === "idle" && stream.writableLength > 0 ? "unknown" : reported;
    const isAlive = activity !== "idle" && activity !== "unknown";
    const nowMs = performance.now();
    const isExcused = activity === "working" || (isAlive && watched.isPatient);
    if (isExcused) spell.aliveMs = nowMs;
    const periods = Math.round((nowMs - (isExcused ? spell.startMs : spell.aliveMs)) / link.quietMs);
    const limit = link.isStopping ? LIMIT_WHILE_STOPPING : LIMITS[activity];
    if (!isExcused || periods >= LIMITS.unknown) watched.onStall?.(REASONS[activity]);
    if (periods < limit || (isAlive && watched.isPatient)) return void stream.setTimeout(link.quietMs);
    link.abandon(watched.backend);
    stream.destroy(new Error(REASONS[activity]));
    // If the server cannot be reached now, the next connection that can will do it.
    if (reported !== "unknown") await link.endAbandoned().catch(() => {});
  };
  stream.setTimeout(link.quietMs).on("timeout", look);
}
