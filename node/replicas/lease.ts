import { realpathSync } from "node:fs";
import { hostname } from "node:os";
import { setTimeout as delay } from "node:timers/promises";
import { IndentureError, itemAt, quoted } from "../../runtime/errors.ts";
import type { Sql } from "../database/database.ts";
import { MIGRATIONS, tooNew } from "../database/migrate.ts";
import type { Log } from "../monitoring/log.ts";

/** Leases are timed by the database's clock alone. Their length decides how soon work moves, and never what is safe. */
export const LEASE_SECONDS = 6;
const RENEW_MS = 1000;
/** Of a row of `node_leases`. One that ends long after a new one would was renewed while the clock was fast. */
export const IS_HELD = `(node_leases.expires_at > now()
  AND node_leases.expires_at <= now() + make_interval(secs => ${LEASE_SECONDS + 60}))`;

/** What a renewal has found. */
export interface Beat {
  /** Whether the lease had run out, so that others may have taken this process's flows. */
  readonly hadLapsed: boolean;
  readonly othersAlive: boolean;
  readonly othersGone: boolean;
}

/** A beat, with what decides whether the process may go on. */
interface Standing extends Beat {
  readonly isHeld: boolean;
  readonly schemaVersion: number;
}

export interface LeaseOptions {
  readonly database: Sql;
  readonly name: string;
  readonly folder: string;
  readonly log: Log;
  readonly signal?: AbortSignal | undefined;
}

/** A process's hold on a replica's name. Of two processes with one name, the second waits: a hot-cold pair. */
export class Lease {
  readonly name: string;
  /** Resolves if another process has taken the name, or a later release has changed the schema. */
  readonly lost: Promise<IndentureError>;
  readonly #options: LeaseOptions;
  /** The folder's own lock keeps two processes out of it, so one that restarts need not wait for its old lease. */
  readonly #holder: string;
  readonly #closing = new AbortController();
  readonly #listeners: ((beat: Beat) => void)[] = [];
  #report: (cause: IndentureError) => void = () => {};
  #renewing: Promise<void> | undefined;

  private constructor(options: LeaseOptions) {
    this.name = options.name;
    this.#options = options;
    this.#holder = `${hostname()}:${realpathSync(options.folder)}`;
    this.lost = new Promise((resolve) => {
      this.#report = resolve;
    });
  }

  /** Waits for as long as another process holds the name. Throws `DATABASE_TOO_NEW`. */
  static async acquire(options: LeaseOptions): Promise<Lease> {
    const { log, name, signal } = options;
    const lease = new Lease(options);
    let standing = await lease.#take();
    if (!standing.isHeld && outdatedBy(standing) === undefined)
      log.warn({ replica: name }, "Another process is this replica. This one stands by.");
    while (!standing.isHeld) {
      const outdated = outdatedBy(standing);
      if (outdated !== undefined) throw outdated;
      await delay(RENEW_MS / 2);
      signal?.throwIfAborted();
      standing = await lease.#take().catch(() => standing);
    }
    lease.#renewing = lease.#keepRenewing();
    return lease;
  }

  /** Told about once a second, while the database answers. */
  onBeat(listener: (beat: Beat) => void): void {
    this.#listeners.push(listener);
  }

  /** Lets others take over at once. */
  async release(): Promise<void> {
    this.#closing.abort();
    await this.#renewing;
    await this.#options.database
      .query("UPDATE node_leases SET expires_at = now() WHERE name = $1 AND holder = $2", [
        this.name,
        this.#holder,
      ])
      .catch(() => {});
  }

  async #keepRenewing(): Promise<void> {
    const { signal } = this.#closing;
    // An answer that was lost may have told of a lapse.
    let mayHaveLapsed = false;
    while (await delay(RENEW_MS, true, { signal, ref: false }).catch(() => false)) {
      const beat = await this.#take().catch(() => undefined);
      if (beat !== undefined) {
        const cause = outdatedBy(beat) ?? (beat.isHeld ? undefined : leaseLost(this.name));
        if (cause !== undefined) return this.#report(cause);
        for (const listener of this.#listeners)
          listener({ ...beat, hadLapsed: beat.hadLapsed || mayHaveLapsed });
      }
      mayHaveLapsed = beat === undefined;
    }
  }

  /** A process of an earlier release takes nothing. */
  async #take(): Promise<Standing> {
    const rows = await this.#options.database.query<Standing>(
      `WITH schema AS (SELECT max(version) AS version FROM indenture_migrations), taken AS (
         INSERT INTO node_leases (name, holder, expires_at)
         SELECT $1::text, $2::text, now() + make_interval(secs => $3) FROM schema WHERE version <= $4
         ON CONFLICT (name) DO UPDATE SET holder = excluded.holder, expires_at = excluded.expires_at
           WHERE node_leases.holder = excluded.holder OR NOT ${IS_HELD}
         RETURNING 1
       )
       SELECT EXISTS (SELECT FROM taken) AS "isHeld", (SELECT version FROM schema) AS "schemaVersion",
         -- A rival's claim may have started just before this statement did.
         coalesce(bool_or(name = $1 AND (expires_at <= now() + interval '2 seconds' OR NOT ${IS_HELD})), false) AS "hadLapsed",
         coalesce(bool_or(name <> $1 AND ${IS_HELD}), false) AS "othersAlive",
         coalesce(bool_or(name <> $1 AND NOT ${IS_HELD}), false) AS "othersGone"
       FROM node_leases`,
      [this.name, this.#holder, LEASE_SECONDS, MIGRATIONS.length],
    );
    return itemAt(rows, 0);
  }
}

function outdatedBy({ schemaVersion }: Standing): IndentureError | undefined {
  return schemaVersion > MIGRATIONS.length ? tooNew(schemaVersion, MIGRATIONS.length) : undefined;
}

function leaseLost(name: string): IndentureError {
  return new IndentureError(
    "LEASE_LOST",
    `Another process has taken over as the replica ${quoted(name)}. Start this one again, and it will stand by.`,
  );
}
