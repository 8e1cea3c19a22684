import type { AuditEntry } from "../../../sdk/client/security.ts";
import type { Sql } from "../../database/database.ts";
import { sqlText } from "../../vault/sql-values.ts";

const FLUSH_INTERVAL_MS = 100;
const PRUNE_INTERVAL_MS = 60_000;
/** 20 seconds without a database, at 1,000 calls a second. */
export const MAX_WAITING = 20_000;
const MAX_SUBJECT_LENGTH = 512;
const PRUNE_ROWS = 5000;
/** How many times faster than real time the log's own clock may run, to make up for a stop. */
const CATCH_UP = 2;

const INSERT = `
  INSERT INTO audit_log (time, username, address, method, subject, outcome, kept_from)
  SELECT to_timestamp(ms / 1000), username, address, method, subject, outcome,
    (SELECT reached FROM indenture_audit_clock)
  FROM unnest($1::float8[], $2::text[], $3::text[], $4::text[], $5::text[], $6::text[])
    AS entry (ms, username, address, method, subject, outcome)`;
/** The log's own clock follows the database's, but never back, and forward by no more than the given seconds. */
const ADVANCE = `
  INSERT INTO indenture_audit_clock AS clock (reached) SELECT least(now(), max(time)) FROM audit_log
  ON CONFLICT (only_row) DO UPDATE
    SET reached = greatest(clock.reached, least(now(), clock.reached + make_interval(secs => $1)))`;
/** A row must be old by both clocks, and by both of its own times. */
const PRUNE = `
  WITH cutoff AS (SELECT least(now(), reached) - make_interval(days => $1) AS at FROM indenture_audit_clock)
  DELETE FROM audit_log WHERE id = ANY(ARRAY(
    SELECT id FROM audit_log
    WHERE time < (SELECT at FROM cutoff) AND coalesce(kept_from, time) < (SELECT at FROM cutoff)
    ORDER BY time LIMIT ${PRUNE_ROWS}
  )) RETURNING 1`;

export type AuditEvent = Omit<AuditEntry, "id" | "time">;

/** Writes `audit_log` in batches, so that no call waits for it, and deletes what has grown too old. */
export class AuditLog {
  readonly #sql: Sql;
  readonly #retentionDays: number;
  readonly #onFault: (error: unknown) => void;
  readonly #timer = setInterval(() => this.#tick(), FLUSH_INTERVAL_MS).unref();
  readonly #waiting: { readonly timeMs: number; readonly event: AuditEvent }[] = [];
  #dropped = 0;
  #writing: Promise<void> = Promise.resolve();
  #ticking: Promise<void> | undefined;
  #pruneAtMs = 0;
  #advancedAtMs = performance.now();
  #failing = false;

  /** `onFault` hears once of each run of failures. The entries are kept, and tried again. */
  constructor(sql: Sql, retentionDays: number, onFault: (error: unknown) => void) {
    this.#sql = sql;
    this.#retentionDays = retentionDays;
    this.#onFault = onFault;
  }

  add(event: AuditEvent): void {
    if (this.#waiting.length >= MAX_WAITING) this.#dropped++;
    else {
      const subject = event.subject && sqlText(event.subject.slice(0, MAX_SUBJECT_LENGTH));
      this.#waiting.push({ timeMs: Date.now(), event: { ...event, subject } });
    }
  }

  /** Resolves when all that was added before is in the table. */
  flush(): Promise<void> {
    const write = (): Promise<void> => this.#write();
    this.#writing = this.#writing.then(write, write);
    return this.#writing;
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    await this.#ticking;
    await this.flush().catch(this.#onFault);
  }

  #tick(): void {
    this.#ticking ??= this.#maintain().finally(() => {
      this.#ticking = undefined;
    });
  }

  async #maintain(): Promise<void> {
    try {
      await this.flush();
      if (performance.now() >= this.#pruneAtMs) await this.#prune();
      this.#failing = false;
    } catch (error) {
      if (!this.#failing) this.#onFault(error);
      this.#failing = true;
    }
  }

  async #prune(): Promise<void> {
    const nowMs = performance.now();
    const passedSeconds = (nowMs - this.#advancedAtMs) / 1000;
    this.#advancedAtMs = nowMs;
    await this.#sql.query(ADVANCE, [CATCH_UP * passedSeconds]);
    const deleted = await this.#sql.query(PRUNE, [this.#retentionDays]);
    if (deleted.length < PRUNE_ROWS) this.#pruneAtMs = performance.now() + PRUNE_INTERVAL_MS;
  }

  async #write(): Promise<void> {
    const [taken, dropped] = [this.#waiting.length, this.#dropped];
    if (taken + dropped === 0) return;
    const gap = {
      username: null,
      address: "",
      method: "",
      subject: String(dropped),
      outcome: "AUDIT_OVERFLOW",
    };
    const rows = dropped > 0 ? [...this.#waiting, { timeMs: Date.now(), event: gap }] : this.#waiting;
    const columns = (["username", "address", "method", "subject", "outcome"] as const).map((name) =>
      rows.map(({ event }) => event[name]),
    );
    await this.#sql.query(INSERT, [rows.map(({ timeMs }) => timeMs), ...columns]);
    this.#waiting.splice(0, taken);
    this.#dropped -= dropped;
  }
}
