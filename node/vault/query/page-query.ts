import { IndentureError, itemAt } from "../../../runtime/errors.ts";
import type { VaultPage } from "../../../sdk/client/criteria.ts";
import type { Sql } from "../../database/database.ts";
import { CRITERIA_KEYS, criteriaSql } from "./criteria-sql.ts";
import { QUERY_LIMITS } from "./limits.ts";
import { orderSql, type SortKey, sortKeys } from "./order.ts";
import { afterSql, cursorOf, keyValuesSql, readPaging, requirePage } from "./paging.ts";
import { Parameters } from "./parameters.ts";
import { readObject } from "./reading.ts";
import { blobSql, STATE_COLUMNS, type StateRow } from "./state-rows.ts";
import { VAULT_FIELDS } from "./vault-fields.ts";

/** A row past the limit of bytes comes without its blob. */
type PageRow = Omit<StateRow, "blob"> & {
  readonly blob: Buffer | null;
  readonly keys: string[];
  readonly pageBytes: number;
};

/** A page that was not read, and how many bytes of states it holds at most. */
export interface Oversize {
  readonly sizeBytes: number;
}

const RECORDING_ORDER: readonly SortKey[] = [
  { sql: "recorded_position", type: "bigint", descending: false },
  { sql: "output_index", type: "bigint", descending: false },
];

type Work<T> = (sql: Sql) => Promise<T>;

/** Checks a `VaultQuery` from outside, and gives the work of answering it. A page of over `maxBytes` is only weighed. */
export function planPage(query: unknown): Work<VaultPage<StateRow>>;
export function planPage(query: unknown, maxBytes: number): Work<VaultPage<StateRow> | Oversize>;
export function planPage(
  query: unknown,
  maxBytes = Number.MAX_SAFE_INTEGER,
): Work<VaultPage<StateRow> | Oversize> {
  const { sort, page, ...criteria } = readObject(query, "The query", ["sort", "page", ...CRITERIA_KEYS]);
  const { kind, size, offset, after } = readPaging(page);
  const parameters = new Parameters();
  const matches = criteriaSql(criteria, parameters);
  const countValues = [...parameters.values];
  const keys = [...sortKeys(sort, VAULT_FIELDS, parameters), ...RECORDING_ORDER];
  const follows = after === null ? "true" : afterSql(after, sort, keys, parameters);
  // One row more than the page tells whether another page follows.
  const range = `LIMIT ${parameters.add(size + 1, "bigint")} OFFSET ${parameters.add(offset, "bigint")}`;
  const text = pageSql(`${matches} AND ${follows}`, keys, range, maxBytes);

  return async (sql) => {
    const found = await sql.query<PageRow>(text, parameters.values);
    if (kind === "none" && found.length > size) requirePage();
    const pageBytes = found[0]?.pageBytes ?? 0;
    if (pageBytes > maxBytes) return { sizeBytes: Math.min(pageBytes, QUERY_LIMITS.answerBytes) };
    const states = found.slice(0, size).filter((row): row is PageRow & StateRow => row.blob !== null);
    if (kind !== "cursor" && states.length < Math.min(size, found.length)) refuseBytes();
    const more = found.length > states.length;
    const next = more ? cursorOf(sort, itemAt(states, states.length - 1).keys) : null;
    if (kind === "cursor") return { states, total: null, next };
    if (!more && (states.length > 0 || offset === 0)) return { states, total: offset + states.length, next };
    const counted = await sql.query<{ total: number }>(
      `SELECT count(*)::float8 AS total FROM vault_states WHERE ${matches}`,
      countValues,
    );
    return { states, total: itemAt(counted, 0).total, next };
  };
}

/** Blobs are looked up for the page alone, and sent only while those before them are within the limit. */
function pageSql(condition: string, keys: readonly SortKey[], range: string, maxBytes: number): string {
  const named = keys.map((key, index) => ({ ...key, sql: `key${index}` }));
  const order = orderSql(named);
  return `
    SELECT ${STATE_COLUMNS}, ${keyValuesSql(named)} AS keys, (sum(octet_length(blob)) OVER ())::float8 AS "pageBytes",
      CASE WHEN sum(octet_length(blob)) OVER () > ${maxBytes} THEN NULL
        WHEN row_number() OVER so_far = 1 OR sum(octet_length(blob)) OVER so_far <= ${QUERY_LIMITS.answerBytes}
        THEN blob END AS blob
    FROM (
      SELECT *, ${blobSql("page")} AS blob FROM (
        SELECT *, ${keys.map(({ sql }, index) => `${sql} AS key${index}`).join(", ")}
        FROM vault_states WHERE ${condition} ORDER BY ${order} ${range}
      ) page OFFSET 0
    ) vault_states
    WINDOW so_far AS (ORDER BY ${order} ROWS UNBOUNDED PRECEDING) ORDER BY ${order}`;
}

function refuseBytes(): never {
  throw new IndentureError(
    "ANSWER_TOO_LARGE",
    `The page holds more than ${QUERY_LIMITS.answerBytes} bytes of states. Ask for a smaller one, or page by cursor.`,
  );
}
