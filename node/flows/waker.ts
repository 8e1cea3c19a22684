import { setTimeout as delay } from "node:timers/promises";
import { inLanes } from "../../runtime/pool/lanes.ts";
import { FLOW_LIMITS } from "./limits.ts";
import { countParked } from "./listing.ts";
import type { FlowParts } from "./parts.ts";
import type { Residency } from "./residency.ts";
import type { Runs } from "./runs.ts";
import { findAnswered, findDue, findInTurn, findSample } from "./wakeable.ts";

/** A flow is loaded up to this long before it is due, and waits out the rest in memory. */
const TICK_MS = 1000;
const BATCH = 256;
const LANES = 4;
/** Each try from the disk costs a replay, so only this many are made in half a tick, however many flows there are. */
const TURNS = 50;
const FIRST_ID = "00000000-0000-0000-0000-000000000000";
/** A start replays this many waiting flows too, so that code which no longer fits their journals shows at once. */
const TRIAL_REPLAYS = 256;

/** Moves flows between memory and the disk as time passes. A message wakes its own flow as it is stored. */
export class Waker {
  readonly #parts: FlowParts;
  readonly #runs: Runs;
  readonly #residency: Residency;
  #working: Promise<void> | undefined;
  #lastTurn = FIRST_ID;

  constructor(parts: FlowParts, runs: Runs, residency: Residency) {
    this.#parts = parts;
    this.#runs = runs;
    this.#residency = residency;
  }

  /** It goes on until the node stops. */
  start(): void {
    this.#working ??= this.#work();
  }

  async stopped(): Promise<void> {
    await this.#working;
  }

  async #work(): Promise<void> {
    const { database, replica, stopping, log } = this.#parts;
    const evicting = setInterval(() => this.#residency.evict(), TICK_MS / 4).unref();
    await this.#holdBack();
    this.#runs.allowLoads();
    let isCaughtUp = false;
    while (!stopping.aborted) {
      try {
        while (await this.#wakeDue());
        if (!isCaughtUp) {
          // The last process may have died between storing a message and its flow's next commit.
          await this.#resume(await findAnswered(database, replica));
          await this.#resume(await findSample(database, replica, TRIAL_REPLAYS));
        }
        isCaughtUp = true;
        await this.#giveTurns();
        await this.#reportParked();
      } catch (err) {
        log.debug({ err }, "Waiting flows could not be looked for.");
      }
      await this.#rest(TICK_MS / 2);
    }
    clearInterval(evicting);
  }

  async #holdBack(): Promise<void> {
    const { watch, troubles } = this.#parts;
    if (watch.holdMs === 0) return;
    const message = `Several flows have each ended the process, so stored flows wait for ${watch.holdMs / 1000} s. Kill those at fault, or mend their app.`;
    troubles.raise({ code: "SET_ASIDE", subject: "flows", message });
    await this.#rest(watch.holdMs);
    troubles.clear("SET_ASIDE", "flows");
  }

  /** True where more may be due. */
  async #wakeDue(): Promise<boolean> {
    const { database, replica, stopping } = this.#parts;
    if (stopping.aborted) return false;
    const passedOver = this.#residency.pastReserve(FLOW_LIMITS.working + BATCH);
    const due = await findDue(database, replica, Date.now() + TICK_MS, this.#runs.ids, passedOver, BATCH);
    await this.#resume(due);
    return due.length === BATCH;
  }

  async #giveTurns(): Promise<void> {
    const { database, replica } = this.#parts;
    const passedOver = this.#residency.pastReserve(FLOW_LIMITS.working);
    const ids = await findInTurn(database, replica, this.#lastTurn, passedOver, TURNS);
    this.#lastTurn = ids[TURNS - 1] ?? FIRST_ID;
    await this.#resume(ids);
  }

  async #rest(durationMs: number): Promise<void> {
    await delay(durationMs, undefined, { signal: this.#parts.stopping, ref: false }).catch(() => {});
  }

  #resume(ids: readonly string[]): Promise<void> {
    return inLanes(ids, LANES, (id) => this.#runs.resume(id));
  }

  async #reportParked(): Promise<void> {
    const { database, troubles } = this.#parts;
    const count = await countParked(database);
    const message = `Parked flows: ${count}. List them, mend the cause of each, and retry or kill it.`;
    if (count > 0) troubles.raise({ code: "FLOWS_PARKED", message });
    else troubles.clear("FLOWS_PARKED");
  }
}
