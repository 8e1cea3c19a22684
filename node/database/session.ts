/**
 * PostgreSQL hides a commit until the synchronous standby has it, unless the wait is cut short: by a cancel, by the end
 * of the backend or by a restart. The commit then shows, though a failover would lose it. A barrier mends that. It is
 * a commit of nothing that waits for the standby, which then has all that was committed before it.
 */
import pg from "pg";
import { IndentureError, itemAt } from "../../runtime/errors.ts";
import { backendOf } from "./backends.ts";
import { asParameter } from "./binary-arrays.ts";
import { CANCELLED, isServerFault, READ_ONLY, unavailable } from "./faults.ts";
import type { ServerLink } from "./server-link.ts";
import { COMMIT_SETTINGS, NO_TIME_LIMITS, SPELLING_SETTINGS } from "./session-settings.ts";
import { type Watched, watchForSilence } from "./silence.ts";

/** A commit waits only if its transaction wrote to the log. This does so without a table or a lock. */
const BARRIER = `SELECT pg_logical_emit_message(true, 'indenture', ''::text)
  WHERE current_setting('synchronous_standby_names') <> ''`;
/** The source of the warning that a wait was cut short. Its words depend on the locale, and it has no code of its own. */
const STANDBY_WAIT = "SyncRepWaitForLSN";
const STANDING = `SELECT pg_is_in_recovery() AS "isStandby",
  current_setting('default_transaction_read_only')::boolean AS "isReadOnly"`;
const MAX_PREPARED = 1000;

/** What a kind of connection is for. */
export interface Purpose {
  readonly settings: string;
  /** Its statements are prepared, so their texts must not vary. */
  readonly prepares?: boolean;
  /** Its settings limit a statement's time, so a cancelled one is `QUERY_TIMEOUT`. */
  readonly isTimed?: boolean;
  readonly isReadOnly?: boolean;
  /** It has no limit on time while the server is seen to work. */
  readonly isPatient?: boolean;
}

/** One connection of a pool, from its first use. */
export class Session implements Watched {
  readonly client: pg.Client;
  readonly #onStall: (reason: string) => void;
  readonly #link: ServerLink;
  readonly #purpose: Purpose;
  readonly #names = new Map<string, string>();
  #backend: string | undefined;
  /** The link's count of doubts at the last barrier. */
  #settledDoubts: number | undefined;
  #isInUse = false;
  #cutShort: Error | undefined;

  constructor(client: pg.Client, link: ServerLink, purpose: Purpose, onStall: (reason: string) => void) {
    this.client = client;
    this.#onStall = onStall;
    this.#link = link;
    this.#purpose = purpose;
    watchForSilence(this, link);
    client.on("error", () => {
      if (this.#isInUse) link.abandon(this.#backend);
    });
    client.on("notice", ({ routine }) => {
      if (routine !== STANDBY_WAIT) return;
      link.doubt();
      this.#cutShort = new Error("a commit's wait for the synchronous standby was cancelled");
    });
  }

  get backend(): string | undefined {
    return this.#backend;
  }

  get isPatient(): boolean {
    return this.#purpose.isPatient === true && this.#settledDoubts !== undefined;
  }

  onStall(reason: string): void {
    // After a failure, statements can still be on their way on a connection that nobody waits for.
    if (this.#isInUse) this.#onStall(reason);
  }

  /** Runs `work` once the connection is set up, and no commit that it could see is in doubt. */
  async use<T>(work: () => Promise<T>): Promise<T> {
    this.#isInUse = true;
    try {
      if (this.#backend === undefined) await this.#setUp();
      if (this.isInDoubt) await this.settle();
      return await work();
    } finally {
      this.#isInUse = false;
    }
  }

  /** True of a new connection too, since the server may have restarted. */
  get isInDoubt(): boolean {
    return this.#settledDoubts !== this.#link.doubts;
  }

  /** Outside a transaction only. */
  async settle(): Promise<void> {
    try {
      await this.#link.endAbandoned(this.client);
    } catch (error) {
      throw unavailable(error);
    }
    const { doubts } = this.#link;
    await this.barrier();
    this.#settledDoubts = doubts;
  }

  /** Within a transaction, it is the commit that waits. Without a synchronous standby, it does nothing. */
  barrier(): Promise<unknown> {
    return this.#send({ name: "barrier", text: BARRIER });
  }

  /** The result of the text's last statement. */
  run(text: string, values: readonly unknown[] = []): Promise<pg.QueryResult> {
    const name = values.length > 0 ? this.#nameOf(text) : undefined;
    return this.#send({ name, text, values: values.map(asParameter) });
  }

  async #setUp(): Promise<void> {
    const { settings, isReadOnly } = this.#purpose;
    try {
      const { id, isBehindPooler } = await backendOf(this.client);
      // Before any setting, which such a pooler would pass on to its other clients.
      if (isBehindPooler) await this.#link.checkPooler(this.client);
      this.#backend = id;
    } catch (error) {
      throw error instanceof IndentureError ? error : unavailable(error);
    }
    const { rows } = await this.run(
      [NO_TIME_LIMITS, SPELLING_SETTINGS, COMMIT_SETTINGS, settings, STANDING].join(";"),
    );
    const standing: { isStandby: boolean; isReadOnly: boolean } = itemAt(rows, 0);
    if (standing.isStandby) throw unavailable(new Error("the server is a standby"));
    if (standing.isReadOnly && !isReadOnly)
      throw unavailable(new Error("default_transaction_read_only is on"));
  }

  async #send(statement: pg.QueryConfig): Promise<pg.QueryResult> {
    try {
      sendTogether(this.client);
      const results = [await this.client.query(statement)].flat();
      if (this.#cutShort !== undefined) throw this.#cutShort;
      return itemAt(results, results.length - 1);
    } catch (error) {
      const code = error instanceof pg.DatabaseError ? error.code : undefined;
      if (code === CANCELLED && this.#purpose.isTimed)
        throw new IndentureError("QUERY_TIMEOUT", "The query took too long. Ask for less, or narrow it.");
      if (!isServerFault(error) && (code !== READ_ONLY || this.#purpose.isReadOnly)) throw error;
      this.#link.doubt();
      throw unavailable(error);
    }
  }

  #nameOf(text: string): string | undefined {
    if (this.#purpose.prepares && this.#names.size < MAX_PREPARED && !this.#names.has(text))
      this.#names.set(text, `s${this.#names.size}`);
    return this.#names.get(text);
  }
}

/** Statements that are made in one tick leave in one write, and wake the server once. */
function sendTogether({ connection: { stream } }: pg.Client): void {
  if (stream.writableCorked > 0) return;
  stream.cork();
  process.nextTick(() => stream.uncork());
}
