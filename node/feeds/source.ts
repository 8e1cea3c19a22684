/** What a kind of feed reads from the database. The same positions give the same answer at any later time. */
import { MIB } from "../../runtime/profile/limits.ts";
import type { Sql } from "../database/database.ts";
import type { SnapshotKey } from "./cursor.ts";

/** The most items in a snapshot's page, and the most positions in one read of updates. */
export const PAGE_ITEMS = 200;
/** A page ends with the item or the update that takes it to this size. */
export const PAGE_BYTES = MIB;

/** The queries behind one feed. */
export interface FeedSource<Item, Change> {
  /** Lower-case letters, for cursors. */
  readonly kind: string;
  /** The next page of what there was at position `asOf`, which may be empty, or nothing at the end. */
  snapshot(
    sql: Sql,
    asOf: number,
    after: SnapshotKey,
  ): Promise<{ items: Item[]; last: SnapshotKey } | undefined>;
  /** The changes in a range of positions, in order. To keep the page small, it may stop short at `through`. */
  changes(sql: Sql, after: number, through: number): Promise<ChangePage<Change>>;
}

/** Every change up to and including position `through`. */
export interface ChangePage<Change> {
  readonly changes: readonly { readonly position: number; readonly change: Change }[];
  readonly through: number;
}
