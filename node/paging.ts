/** What the lists that are read by `after` and `limit` share. */
import { IndentureError, quoted } from "../runtime/errors.ts";

/** Of a query that gives no `limit`. */
export const DEFAULT_LIMIT = 100;

/** Cuts a page from rows that were read with `limit + 1`: the row too many shows that another page follows. */
export function pageOf<Row>(
  found: readonly Row[],
  limit: number,
  cursorOf: (row: Row) => string,
): { rows: Row[]; next: string | null } {
  const rows = found.slice(0, limit);
  const last = found.length > limit ? rows.at(-1) : undefined;
  return { rows, next: last === undefined ? null : cursorOf(last) };
}

/** The groups of a cursor's form. Throws `CURSOR_INVALID`. */
export function readCursor(cursor: string, form: RegExp): string[] {
  const groups = form.exec(cursor)?.slice(1);
  if (groups !== undefined) return groups;
  throw new IndentureError(
    "CURSOR_INVALID",
    `after is ${quoted(cursor)}, which is not the "next" of a page.`,
  );
}

/** In a list that runs from the highest position down, a page holds positions below this one. */
export function positionOf(cursor: string | undefined): number {
  return cursor === undefined ? Number.MAX_SAFE_INTEGER : Number(readCursor(cursor, /^(\d{1,16})$/)[0]);
}
