import { createHash } from "node:crypto";
import type { PublicKey } from "../../runtime/crypto/keys.ts";
import type { Criteria, VaultState } from "../../sdk/client/criteria.ts";
import type { FeedStart, FeedTransaction } from "../../sdk/client/feed-events.ts";
import type { Database, Sql } from "../database/database.ts";
import type { Recorder } from "../ledger/recorder.ts";
import { readHead } from "../storage/ledger-head.ts";
import { Turns } from "../turns.ts";
import { CRITERIA_KEYS } from "../vault/query/criteria-sql.ts";
import { readBoolean, readObject, readText, type Unread } from "../vault/query/reading.ts";
import { parseCursor } from "./cursor.ts";
import { Feed } from "./feed.ts";
import { HeadWatch } from "./head-watch.ts";
import type { FeedSource } from "./source.ts";
import { TRANSACTION_SOURCE, type TransactionChange } from "./transaction-source.ts";
import { type VaultChange, vaultSource } from "./vault-source.ts";

const START_KEYS = ["cursor", "snapshot"];
/** Half of the connections for reading, so that many feeds cannot starve queries. */
const CONCURRENT_READS = 2;

/**
 * Opens feeds, for routes and for the node's own services. A request is checked in full, so it may come straight from
 * outside. The caller must abort `signal` before the database closes.
 *
 * @example
 * for await (const event of await feeds.trackVault({ contracts: ["demo.Iou"], cursor }, signal)) …
 */
export class Feeds {
  readonly #database: Database;
  readonly #head: HeadWatch;
  readonly #node: string;
  /** A feed has at most one place in this queue. */
  readonly #reads = new Turns(CONCURRENT_READS);

  constructor(database: Database, recorder: Pick<Recorder, "onAdvanced">, identity: PublicKey) {
    this.#database = database;
    this.#head = new HeadWatch(database);
    this.#node = createHash("sha256").update(identity).digest("hex").slice(0, 16);
    recorder.onAdvanced(() => this.#head.wake());
  }

  /** The states that match, then what each transaction produces and consumes of them. */
  async trackVault(
    request: Criteria & FeedStart,
    signal: AbortSignal,
  ): Promise<Feed<VaultState, VaultChange>> {
    const { cursor, snapshot, ...criteria } = readObject(request, "The request", [
      ...START_KEYS,
      ...CRITERIA_KEYS,
    ]);
    return this.#open(vaultSource(criteria), { cursor, snapshot }, signal);
  }

  /** The recorded transactions, then each new one. */
  async trackTransactions(
    request: FeedStart,
    signal: AbortSignal,
  ): Promise<Feed<FeedTransaction, TransactionChange>> {
    return this.#open(TRANSACTION_SOURCE, readObject(request, "The request", START_KEYS), signal);
  }

  async #open<Item, Change extends object>(
    source: FeedSource<Item, Change>,
    { cursor, snapshot = true }: Unread,
    signal: AbortSignal,
  ): Promise<Feed<Item, Change>> {
    const origin = `${source.kind}-${this.#node}`;
    const { position } = await readHead(this.#database);
    // A snapshot that is skipped starts past its end.
    const first = { position: readBoolean(snapshot, "snapshot") ? 0 : position + 1, index: 0 };
    const place =
      cursor === undefined
        ? { position, snapshot: first }
        : parseCursor(readText(cursor, "cursor"), origin, position);
    return new Feed(source, place, {
      origin,
      head: this.#head,
      signal,
      read: (work) => this.#read(work, signal),
    });
  }

  #read<T>(work: (sql: Sql) => Promise<T>, signal: AbortSignal): Promise<T> {
    return this.#reads.take(() => {
      signal.throwIfAborted();
      return this.#database.read(work);
    });
  }
}
