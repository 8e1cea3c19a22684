import { setTimeout as delay } from "node:timers/promises";
import type { Scheduler } from "../apps/scheduler.ts";
import type { Log } from "../monitoring/log.ts";
import { FlowSweep, refreshAll, type SweepParts } from "./flow-sweep.ts";
import { type Beat, IS_HELD, type Lease } from "./lease.ts";

export interface SharingParts extends SweepParts {
  readonly lease: Lease;
  /** Set for a hot-cold pair too, whose other process has no lease of its own to be seen by. */
  readonly isReplica: boolean;
  readonly scheduler: Scheduler;
  readonly log: Log;
}

/** How soon a flow hears of a message that reached another replica. A node that runs alone never asks. */
const WAKE_POLL_MS = 25;
const CLAIM_BATCH = 500;
const ALIVE = `SELECT name FROM node_leases WHERE ${IS_HELD}`;

/** Keeps one replica's flows in step with the others: it takes over from those that are gone, and heeds the rest. */
export class FlowSharing {
  readonly #parts: SharingParts;
  readonly #closing = new AbortController();
  #beat: Beat | undefined;
  #isNewBeat = false;
  #hasFailed = false;
  #hadLapsed = false;
  readonly #sweep: FlowSweep;
  #working: Promise<void> | undefined;

  constructor(parts: SharingParts) {
    this.#parts = parts;
    this.#sweep = new FlowSweep(parts, parts.lease.name);
    parts.lease.onBeat((beat) => {
      if (!parts.isReplica && !beat.othersAlive && !beat.othersGone) return;
      this.#beat = beat;
      this.#isNewBeat = true;
      this.#hadLapsed ||= beat.hadLapsed;
      if (!this.#closing.signal.aborted) this.#working ??= this.#work();
    });
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#working;
  }

  async #work(): Promise<void> {
    const { signal } = this.#closing;
    do {
      try {
        if (this.#isNewBeat) await this.#followBeat();
        await this.#wake();
        this.#hasFailed = false;
      } catch (err) {
        if (!this.#hasFailed) this.#parts.log.warn({ err }, "The other replicas cannot be followed for now.");
        this.#hasFailed = true;
        break;
      }
    } while (this.#beat?.othersAlive && (await delay(WAKE_POLL_MS, true, { signal }).catch(() => false)));
    this.#working = undefined;
  }

  async #followBeat(): Promise<void> {
    const { engine, scheduler } = this.#parts;
    this.#isNewBeat = false;
    await engine.rereadDraining();
    scheduler.lookAgain();
    if (this.#beat?.othersGone) while (await this.#claim());
    if (this.#hadLapsed) {
      this.#hadLapsed = false;
      await refreshAll(engine, engine.runningIds);
    }
    await this.#sweep.runIfDue();
  }

  /** Raising the revision is the fence: whatever the old owner tries to commit afterwards is refused. True where more may be left. */
  async #claim(): Promise<boolean> {
    const { database, lease, engine, log } = this.#parts;
    const rows = await database.query<{ id: string }>(
      `UPDATE flows SET owner = $1, revision = revision + 1 WHERE id = ANY(ARRAY(
         SELECT id FROM flows WHERE status = 'running' AND owner <> $1 AND owner NOT IN (${ALIVE})
         LIMIT $2 FOR UPDATE SKIP LOCKED
       )) RETURNING id`,
      [lease.name, CLAIM_BATCH],
    );
    if (rows.length === 0) return false;
    log.info({ flows: rows.length }, "This replica takes over the flows of one that is gone.");
    await refreshAll(
      engine,
      rows.map(({ id }) => id),
    );
    return rows.length === CLAIM_BATCH && !this.#closing.signal.aborted;
  }

  async #wake(): Promise<void> {
    const { database, lease, engine } = this.#parts;
    const rows = await database.query<{ id: string }>(
      `DELETE FROM flow_wakeups
       WHERE (SELECT owner = $1 OR (status <> 'running' AND owner NOT IN (${ALIVE})) FROM flows WHERE id = flow_id)
       RETURNING flow_id AS id`,
      [lease.name],
    );
    await refreshAll(
      engine,
      rows.map(({ id }) => id),
    );
  }
}
