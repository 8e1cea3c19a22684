import { inLanes } from "../../runtime/pool/lanes.ts";
import type { Sql } from "../database/database.ts";
import type { FlowEngine } from "../flows/engine.ts";
import { isFlowId } from "../flows/flow-ids.ts";
import { lockIdOf } from "../flows/parts.ts";
import { IS_LIVE } from "../flows/store.ts";
import { findAnswered } from "../flows/wakeable.ts";
import type { Locks } from "../vault/locks.ts";

/** What a sweep looks at. */
export interface SweepParts {
  readonly database: Sql;
  readonly engine: FlowEngine;
  readonly locks: Locks;
}

const SWEEP_MS = 1500;
/** A sweep reads every running flow, so the next comes no sooner than this many times as long as it took. */
const REST = 5;
const LONGEST_REST_MS = 15_000;
const LANES = 4;
const FLOW_LOCK = lockIdOf("");

/**
 * Finds what no wake-up tells of. A wake-up can be taken and then lost with its process or connection, and none is
 * written by a process that wrongly believes a flow to be its own, as one does that wakes from a pause.
 */
export class FlowSweep {
  readonly #parts: SweepParts;
  readonly #replica: string;
  /** How each flow stood at the last sweep, and whether it has been refreshed since it came to stand so. */
  #seen = new Map<string, { mark: string; isRefreshed: boolean }>();
  #dueAt = 0;

  constructor(parts: SweepParts, replica: string) {
    this.#parts = parts;
    this.#replica = replica;
  }

  async runIfDue(): Promise<void> {
    const startMs = performance.now();
    if (startMs < this.#dueAt) return;
    this.#dueAt = startMs + SWEEP_MS;
    await this.#refreshStalled();
    await this.#clearEnded();
    this.#dueAt = Math.max(
      this.#dueAt,
      startMs + Math.min(LONGEST_REST_MS, REST * (performance.now() - startMs)),
    );
  }

  /** A flow that moves needs no help, and nor does one on disk whose message has yet to come. */
  async #refreshStalled(): Promise<void> {
    const { database, engine } = this.#parts;
    const inMemory = engine.runningIds;
    const rows = await database.query<{ id: string; mark: string }>(
      `SELECT id, revision || ' ' || (SELECT count(*) FROM flow_inbox WHERE flow_id = id) AS mark
       FROM flows WHERE id = ANY($2::uuid[]) AND status = 'running' AND owner = $1`,
      [this.#replica, [...inMemory, ...(await findAnswered(database, this.#replica))]],
    );
    const marks = new Map(inMemory.map((id) => [id, "only in memory"]));
    for (const { id, mark } of rows) marks.set(id, mark);
    const seen = new Map(
      [...marks].map(([id, mark]) => [id, { mark, isRefreshed: this.#seen.get(id)?.mark === mark }]),
    );
    const stalled = [...seen].filter(([id, now]) => now.isRefreshed && !this.#seen.get(id)?.isRefreshed);
    await refreshAll(
      engine,
      stalled.map(([id]) => id),
    );
    this.#seen = seen;
  }

  /** Another process may store a message for a flow, or lock coins for it, just as it ends. */
  async #clearEnded(): Promise<void> {
    const { database, engine, locks } = this.#parts;
    const held = await database.query<{ lockId: string }>(
      'SELECT DISTINCT lock_id AS "lockId" FROM vault_states WHERE lock_id IS NOT NULL',
    );
    const holders = held
      .flatMap(({ lockId }) => (lockId.startsWith(FLOW_LOCK) ? [lockId.slice(FLOW_LOCK.length)] : []))
      .filter(isFlowId);
    const ended = await database.query<{ id: string }>(
      `SELECT id FROM flows WHERE NOT ${IS_LIVE}
       AND id = ANY($1::uuid[] || ARRAY(SELECT DISTINCT flow_id FROM flow_inbox))`,
      [holders],
    );
    const ids = ended.map(({ id }) => id);
    for (const id of ids) if (holders.includes(id)) await locks.release(lockIdOf(id));
    await refreshAll(engine, ids);
  }
}

/** Brings each flow in memory into line with the database, a few at a time. */
export function refreshAll(engine: FlowEngine, ids: readonly string[]): Promise<void> {
  return inLanes(new Set(ids), LANES, (id) => engine.refresh(id));
}
