import type { Live, SnapshotPage } from "../../sdk/client/feed-events.ts";
import type { Sql } from "../database/database.ts";
import { formatCursor, type Place, type SnapshotKey } from "./cursor.ts";
import type { HeadWatch } from "./head-watch.ts";
import { type FeedSource, PAGE_ITEMS } from "./source.ts";

type Update<Change> = Change & { readonly type: "update"; readonly cursor: string };
type FeedEvent<Item, Change> = SnapshotPage<Item> | Live | Update<Change>;

/** What a feed needs of the node. */
export interface FeedContext {
  readonly origin: string;
  readonly head: HeadWatch;
  readonly signal: AbortSignal;
  read<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
}

/**
 * A cursor over the database, for one reader. It reads a page when the reader asks for it, and holds no connection
 * in between. It never ends by itself: leave the loop, or abort the signal, whose reason it then throws.
 */
export class Feed<Item, Change extends object> implements AsyncIterable<FeedEvent<Item, Change>> {
  readonly #source: FeedSource<Item, Change>;
  readonly #context: FeedContext;
  #place: Place;

  constructor(source: FeedSource<Item, Change>, place: Place, context: FeedContext) {
    this.#source = source;
    this.#place = place;
    this.#context = context;
  }

  /** Past every event that the reader has come back from, and whatever was filtered out after them. */
  get cursor(): string {
    return this.#cursorAt(this.#place);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<FeedEvent<Item, Change>, void> {
    const { position, snapshot } = this.#place;
    if (snapshot !== undefined) yield* this.#snapshot(position, snapshot);
    const { head, signal, read } = this.#context;
    for (;;) {
      const after = this.#place.position;
      const end = Math.min(await head.past(after, signal), after + PAGE_ITEMS);
      const { changes, through } = await read((sql) => this.#source.changes(sql, after, end));
      for (const { position, change } of changes) {
        signal.throwIfAborted();
        yield { type: "update", cursor: this.#cursorAt({ position }), ...change };
        this.#place = { position };
      }
      this.#place = { position: through };
    }
  }

  async *#snapshot(position: number, first: SnapshotKey): AsyncGenerator<SnapshotPage<Item> | Live, void> {
    for (let after = first; ; ) {
      const page = await this.#context.read((sql) => this.#source.snapshot(sql, position, after));
      if (page === undefined) break;
      after = page.last;
      const cursor = this.#cursorAt({ position, snapshot: after });
      if (page.items.length > 0) yield { type: "snapshot", cursor, items: page.items };
      this.#place = { position, snapshot: after };
    }
    yield { type: "live", cursor: this.#cursorAt({ position }) };
    this.#place = { position };
  }

  #cursorAt(place: Place): string {
    return formatCursor(this.#context.origin, place);
  }
}
