import { codeOf, IndentureError } from "../../runtime/errors.ts";
import type { CommitSql } from "../database/committer.ts";
import type { Sql } from "../database/database.ts";
import type { FlowEngine } from "../flows/engine.ts";
import { responseTo } from "../flows/faults.ts";
import type { Log } from "../monitoring/log.ts";
import type { CodedState } from "../vault/vault-entry.ts";
import {
  type Appointment,
  appointmentsOf,
  clearProblems,
  deleteAppointments,
  insertAppointments,
  nextAppointments,
  noteProblem,
} from "./schedule-table.ts";

type Starter = Pick<FlowEngine, "start" | "isDraining">;

/** How many flows are started together. */
const BATCH = 100;
/** After a passing fault, and while the node drains. */
const RETRY_MS = 1000;
/** Timers do not follow a clock that is set, or a machine that sleeps. */
const LONGEST_WAIT_MS = 60_000;

/** Starts the flows that states schedule. A state's ref is the run's `clientId`, so a repeat starts nothing. */
export class Scheduler {
  readonly #sql: Sql;
  readonly #log: Log;
  #engine: Starter | undefined;
  #timer: NodeJS.Timeout | undefined;
  /** By the monotonic clock, as the timer is. */
  #wakeMs = Number.POSITIVE_INFINITY;
  #looking: Promise<void> = Promise.resolve();

  constructor(sql: Sql, log: Log) {
    this.#sql = sql;
    this.#log = log;
  }

  /** A projection for the recorder. It makes no statement unless a state has a schedule. */
  async project(sql: CommitSql, states: readonly CodedState[]): Promise<void> {
    const appointments = states.flatMap(appointmentsOf);
    if (appointments.length === 0) return;
    await insertAppointments(sql, appointments);
    sql.afterCommit(() => {
      for (const { dueMs } of appointments) this.#wakeBy(dueMs);
    });
  }

  async start(engine: Starter): Promise<void> {
    await clearProblems(this.#sql);
    this.#engine = engine;
    this.#wakeBy(0);
  }

  /** Another replica may have scheduled a state, and then gone. */
  lookAgain(): void {
    this.#wakeBy(0);
  }

  stop(): Promise<void> {
    this.#engine = undefined;
    clearTimeout(this.#timer);
    this.#wakeMs = Number.POSITIVE_INFINITY;
    return this.#looking;
  }

  #wakeBy(dueMs: number): void {
    const delayMs = Math.max(0, Math.min(dueMs - Date.now(), LONGEST_WAIT_MS));
    const wakeMs = performance.now() + delayMs;
    if (this.#engine === undefined || wakeMs >= this.#wakeMs) return;
    clearTimeout(this.#timer);
    this.#wakeMs = wakeMs;
    this.#timer = setTimeout(() => {
      this.#looking = this.#looking.then(() => this.#look());
    }, delayMs);
  }

  async #look(): Promise<void> {
    clearTimeout(this.#timer);
    this.#wakeMs = Number.POSITIVE_INFINITY;
    const engine = this.#engine;
    if (engine === undefined) return;
    try {
      const nextMs = engine.isDraining ? Date.now() + RETRY_MS : await this.#startDue(engine);
      if (nextMs !== undefined) this.#wakeBy(nextMs);
    } catch (err) {
      if (codeOf(err) !== "NODE_DRAINING")
        this.#log.warn({ err }, "Scheduled flows could not be started, and will be tried again.");
      this.#wakeBy(Date.now() + RETRY_MS);
    }
  }

  /** Gives when to look again, or nothing where the table is empty. */
  async #startDue(engine: Starter): Promise<number | undefined> {
    const next = await nextAppointments(this.#sql, BATCH);
    const nowMs = Date.now();
    const due = next.filter(({ isLive, dueMs }) => isLive && dueMs <= nowMs);
    const outcomes = await Promise.allSettled(due.map((appointment) => this.#keep(engine, appointment)));
    const started = due.filter(
      (_, index) => outcomes[index]?.status === "fulfilled" && outcomes[index].value,
    );
    const over = [...started, ...next.filter(({ isLive }) => !isLive)];
    await deleteAppointments(
      this.#sql,
      over.map(({ ref }) => ref),
    );
    for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
    const waiting = next.find(({ isLive, dueMs }) => isLive && dueMs > nowMs);
    return waiting?.dueMs ?? (next.length === BATCH ? nowMs : undefined);
  }

  /** False where the flow cannot start until the node's apps change. */
  async #keep(engine: Starter, { ref, flow }: Appointment): Promise<boolean> {
    try {
      await engine.start({ flow, args: { state: ref }, startedBy: "scheduler", clientId: ref });
      return true;
    } catch (err) {
      if (responseTo(err, 1) === "retry" || codeOf(err) === "NODE_DRAINING") throw err;
      this.#log.error(
        { state: ref, flow, err },
        "A scheduled flow cannot start. It is kept for the next start.",
      );
      const problem = err instanceof IndentureError ? `${err.code}: ${err.message}` : "See the node's log.";
      await noteProblem(this.#sql, ref, problem.trim());
      return false;
    }
  }
}
