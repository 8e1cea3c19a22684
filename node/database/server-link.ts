import type pg from "pg";
import { type Activity, endBackends, readActivities, requireWholeSessions } from "./backends.ts";
import { withBriefConnection } from "./brief-connection.ts";

const QUIET_MS = 5000;

/** What all of one process's connections to a server know together. */
export class ServerLink {
  readonly config: pg.ClientConfig;
  /** How long a connection may be quiet before the server is asked about it. Limits on silence are multiples of it. */
  readonly quietMs: number;
  /** Backends whose connections were lost in use. They may hold locks, and may never notice. */
  readonly #abandoned = new Set<string>();
  #doubts = 0;
  #isStopping = false;
  #hasWholeSessions = false;
  #asking: Promise<Map<string, Activity>> | undefined;

  constructor(config: pg.ClientConfig, quietMs = QUIET_MS) {
    this.config = config;
    this.quietMs = quietMs;
  }

  /** Rises whenever a commit may have become visible without reaching the synchronous standby. */
  get doubts(): number {
    return this.#doubts;
  }

  get isStopping(): boolean {
    return this.#isStopping;
  }

  beginStopping(): void {
    this.#isStopping = true;
  }

  doubt(): void {
    this.#doubts++;
  }

  abandon(backend: string | undefined): void {
    this.doubt();
    if (backend !== undefined) this.#abandoned.add(backend);
  }

  /** Through `client`, or else through a new connection. */
  async endAbandoned(client?: pg.Client): Promise<void> {
    if (this.#abandoned.size === 0) return;
    if (client === undefined) return this.#briefly((fresh) => this.endAbandoned(fresh));
    const ids = [...this.#abandoned];
    // Ending a backend that waits for the standby shows its commit.
    this.doubt();
    await endBackends(client, ids);
    for (const id of ids) this.#abandoned.delete(id);
  }

  /** Asks on a new connection, which callers at the same time share. It never throws. */
  async activityOf(backend: string | undefined): Promise<Activity> {
    if (backend === undefined) return "unknown";
    this.#asking ??= this.#briefly(readActivities).finally(() => {
      this.#asking = undefined;
    });
    return this.#asking.then(
      (activities) => activities.get(backend) ?? "idle",
      () => "unknown",
    );
  }

  /** Throws `DATABASE_UNSUPPORTED` unless the pooler that `client` is connected to gives whole sessions. */
  async checkPooler(client: pg.Client): Promise<void> {
    if (!this.#hasWholeSessions) await this.#briefly((other) => requireWholeSessions(client, other));
    this.#hasWholeSessions = true;
  }

  #briefly<T>(work: (client: pg.Client) => Promise<T>): Promise<T> {
    return withBriefConnection(this.config, this.quietMs, work);
  }
}
