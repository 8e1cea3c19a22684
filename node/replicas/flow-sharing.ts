import { setTimeout as delay } from "node:timers/promises";
import type { Scheduler } from "../apps/scheduler.ts";
import type { Sql } from "../database/database.ts";
import type { FlowEngine } from "../flows/engine.ts";
import type { Log } from "../monitoring/log.ts";
import { type Beat, LEASE_SECONDS, type Lease } from "./lease.ts";

export interface SharingParts {
  readonly database: Sql;
  readonly lease: Lease;
  readonly engine: FlowEngine;
  readonly scheduler: Scheduler;
  readonly log: Log;
}

/** How soon a flow hears of a message that reached another replica. A node that runs alone never asks. */
const WAKE_POLL_MS = 25;
const CLAIM_BATCH = 500;
const LANES = 4;
const ALIVE = "SELECT name FROM node_leases WHERE expires_at > now()";

/** Keeps one replica's flows in step with the others: it takes over from those that are gone, and heeds the rest. */
export class FlowSharing {
  readonly #parts: SharingParts;
  readonly #closing = new AbortController();
  #beat: Beat | undefined;
  #isNewBeat = false;
  #refreshesAll = false;
  #secondLookMs = Number.POSITIVE_INFINITY;
  #working: Promise<void> | undefined;

  constructor(parts: SharingParts) {
    this.#parts = parts;
    parts.lease.onBeat((beat) => {
      if (!beat.othersAlive && !beat.othersGone) return;
      this.#beat = beat;
      this.#isNewBeat = true;
      this.#refreshesAll ||= beat.hadLapsed;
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
      } catch (err) {
        if (!this.#refreshesAll)
          this.#parts.log.warn({ err }, "The other replicas cannot be followed for now.");
        // Wake-ups or claims may have been taken, and their answer lost.
        this.#refreshesAll = true;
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
    if (this.#beat?.othersGone) await this.#claim();
    if (!this.#refreshesAll && Date.now() < this.#secondLookMs) return;
    this.#refreshesAll = false;
    if (Date.now() >= this.#secondLookMs) this.#secondLookMs = Number.POSITIVE_INFINITY;
    await inLanes(engine.runningIds, (id) => engine.refresh(id));
    await engine.resumeAll();
  }

  /** Raising the revision is the fence: whatever the old owner tries to commit afterwards is refused. */
  async #claim(): Promise<void> {
    const { database, lease, engine, log } = this.#parts;
    const rows = await database.query<{ id: string }>(
      `UPDATE flows SET owner = $1, revision = revision + 1 WHERE id = ANY(ARRAY(
         SELECT id FROM flows WHERE status = 'running' AND owner <> $1 AND owner NOT IN (${ALIVE})
         LIMIT $2 FOR UPDATE SKIP LOCKED
       )) RETURNING id`,
      [lease.name, CLAIM_BATCH],
    );
    if (rows.length === 0) return;
    log.info({ flows: rows.length }, "This replica takes over the flows of one that is gone.");
    // The old owner may be about to commit a message that it took for its own, and so leaves no wake-up for.
    this.#secondLookMs = Date.now() + LEASE_SECONDS * 1000;
    await inLanes(rows, async ({ id }) => {
      await engine.refresh(id);
      await engine.resume(id);
    });
  }

  async #wake(): Promise<void> {
    const { database, lease, engine } = this.#parts;
    const rows = await database.query<{ id: string }>(
      `DELETE FROM flow_wakeups
       WHERE (SELECT owner = $1 OR (status <> 'running' AND owner NOT IN (${ALIVE})) FROM flows WHERE id = flow_id)
       RETURNING flow_id AS id`,
      [lease.name],
    );
    await inLanes([...new Set(rows.map(({ id }) => id))], (id) => engine.refresh(id));
  }
}

async function inLanes<T>(items: readonly T[], work: (item: T) => Promise<void>): Promise<void> {
  const queue = items.values();
  const lane = async (): Promise<void> => {
    for (const item of queue) await work(item);
  };
  await Promise.all(Array.from({ length: LANES }, lane));
}
