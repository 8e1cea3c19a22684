/** Pages by number and by cursor. A cursor holds the sort keys of the last row, so it outlives that row and the node. */
import { createHash } from "node:crypto";
import { IndentureError, itemAt } from "../../../runtime/errors.ts";
import { readFieldName } from "./fields.ts";
import { QUERY_LIMITS } from "./limits.ts";
import { NUMBER } from "./operands.ts";
import { readSort, type SortKey } from "./order.ts";
import type { Parameters } from "./parameters.ts";
import { readCount, readObject, readText, refuse } from "./reading.ts";

export interface Paging {
  readonly kind: "none" | "number" | "cursor";
  readonly size: number;
  readonly offset: number;
  readonly after: string | null;
}

const FORMS = { bigint: /^\d{1,18}$/, numeric: NUMBER, text: /^[^\0]*$/ } as const;

/** Checks a `PageRequest` from outside, which may be absent. */
export function readPaging(page: unknown): Paging {
  const { defaultPageSize, pageSize, pageNumber } = QUERY_LIMITS;
  if (page === undefined) return { kind: "none", size: defaultPageSize, offset: 0, after: null };
  const {
    number,
    after,
    size: asked = defaultPageSize,
  } = readObject(page, "page", ["number", "size", "after"]);
  const size = readCount(asked, "page.size", pageSize);
  if (after === undefined) {
    const before = number === undefined ? 0 : readCount(number, "page.number", pageNumber) - 1;
    return { kind: "number", size, offset: before * size, after: null };
  }
  if (number !== undefined) refuse("page", 'has both "number" and "after". Give one.');
  return { kind: "cursor", size, offset: 0, after: after === null ? null : readText(after, "page.after") };
}

/** Throws `PAGE_REQUIRED`, for a query with no page that has too many matches. */
export function requirePage(): never {
  const size = QUERY_LIMITS.defaultPageSize;
  throw new IndentureError(
    "PAGE_REQUIRED",
    `More than ${size} results match. Narrow the query, or add "page": {"number": 1, "size": ${size}}.`,
  );
}

/** A `text[]` of a row's keys, for `cursorOf`. */
export function keyValuesSql(keys: readonly SortKey[]): string {
  return `ARRAY[${keys.map(({ sql }) => `(${sql})::text COLLATE "C"`).join(", ")}]`;
}

/** The cursor of what follows the row with these key values. */
export function cursorOf(sort: unknown, values: readonly string[]): string {
  return Buffer.from(JSON.stringify([fingerprint(sort), ...values])).toString("base64url");
}

/** A condition for the rows that follow a cursor. Throws `CURSOR_INVALID`. */
export function afterSql(
  cursor: string,
  sort: unknown,
  keys: readonly SortKey[],
  parameters: Parameters,
): string {
  const [print, ...values] = decode(cursor);
  const fits = (value: unknown, index: number): boolean =>
    typeof value === "string" && FORMS[itemAt(keys, index).type].test(value);
  if (print !== fingerprint(sort) || values.length !== keys.length || !values.every(fits)) {
    throw new IndentureError(
      "CURSOR_INVALID",
      'page.after must be the "next" of a page that had the same sort.',
    );
  }
  // Each level starts with a plain bound, at which an index scan can begin.
  return keys.reduceRight((rest, { sql, type, descending }, index) => {
    const [sign, value] = [descending ? "<" : ">", parameters.add(values[index], type)];
    return `(${sql} ${sign}= ${value} AND (${sql} ${sign} ${value} OR ${rest}))`;
  }, "false");
}

function decode(cursor: string): readonly unknown[] {
  try {
    const parsed: unknown = JSON.parse(Buffer.from(cursor, "base64url").toString());
    return Array.isArray(parsed) ? parsed : [];
  } catch {
    return [];
  }
}

function fingerprint(sort: unknown): string {
  const steps = readSort(sort).map(({ field, at, descending }) => [readFieldName(field, at), descending]);
  return createHash("sha256").update(JSON.stringify(steps)).digest("base64url").slice(0, 8);
}
