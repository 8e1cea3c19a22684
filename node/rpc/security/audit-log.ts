import type { AuditEntry } from "../../../sdk/client/security.ts";
import type { Sql } from "../../database/database.ts";
import { sqlText } from "../../vault/sql-values.ts";

const FLUSH_INTERVAL_MS = 100;
const PRUNE_INTERVAL_MS = 60_000;
/** 20 seconds without a database, at 1,000 calls a second. */
export const MAX_WAITING = 20_000;
const MAX_SUBJECT_LENGTH = 512;
const PRUNE_ROWS = 5000;

const INSERT = `
  INSERT INTO audit_log (time, username, address, method, subject, outcome)
  SELECT to_timestamp(ms / 1000), username, address, method, subject, outcome
  FROM unnest($1::float8[], $2::text[], $3::text[], $4::text[], $5::text[], $6::text[])
    AS entry (ms, username, address, method, subject, outcome)`;
const PRUNE = `
  DELETE FROM audit_log WHERE id = ANY(ARRAY(
    SELECT id FROM audit_log WHERE time < now() - make_interval(days => $1) ORDER BY time LIMIT ${PRUNE_ROWS}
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
      if (performance.now() >= this.#pruneAtMs) {
        const deleted = await this.#sql.query(PRUNE, [this.#retentionDays]);
        if (deleted.length < PRUNE_ROWS) this.#pruneAtMs = performance.now() + PRUNE_INTERVAL_MS;
      }
      this.#failing = false;
    } catch (error) {
      if (!this.#failing) this.#onFault(error);
      this.#failing = true;
    }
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
