import { parseHash } from "../../runtime/crypto/hash.ts";
import type { VaultState } from "../../sdk/client/criteria.ts";
import type { VaultUpdate } from "../../sdk/client/feed-events.ts";
import type { Sql } from "../database/database.ts";
import { criteriaSql } from "../vault/query/criteria-sql.ts";
import { Parameters } from "../vault/query/parameters.ts";
import { refuse } from "../vault/query/reading.ts";
import { blobSql, rowToJson, STATE_COLUMNS, type StateRow } from "../vault/query/state-rows.ts";
import { pastStates } from "./past-states.ts";
import { type ChangePage, type FeedSource, PAGE_BYTES, PAGE_ITEMS } from "./source.ts";

/** An update's own part. */
export type VaultChange = Omit<VaultUpdate<VaultState>, "type" | "cursor">;

interface ChangeRow extends StateRow {
  readonly changed: number;
  readonly side: "produced" | "consumed";
  readonly cause: string;
}

/** The positions that one read of a snapshot looks at. It bounds the read's work, whatever the criteria. */
const SNAPSHOT_POSITIONS = 10_000;
/** Above the index of every output. */
const LAST_INDEX = 999_999_999;
const SIZE = `octet_length(${blobSql("found")})`;
const COLUMNS = `${STATE_COLUMNS}, transaction_id, output_index`;

/** The states that match `criteria`, which may come straight from outside. docs/apps/vault.md gives the rules. */
export function vaultSource(criteria: unknown): FeedSource<VaultState, VaultChange> {
  // Users' values are never in the text, so this finds every way of asking about locks, and nothing else.
  if (criteriaSql(criteria, new Parameters()).includes("lock_id"))
    refuse("A feed", "cannot filter by locks, because the vault keeps no history of them. Use a query.");
  const select = <Row extends object>(
    sql: Sql,
    text: (matches: string) => string,
    own: number[],
  ): Promise<Row[]> => {
    const parameters = new Parameters(own);
    return sql.query<Row>(text(criteriaSql(criteria, parameters)), parameters.values);
  };
  return {
    kind: "vault",

    async snapshot(sql, asOf, after) {
      if (after.position > asOf || (after.position === asOf && after.index === LAST_INDEX)) return undefined;
      const end = Math.min(asOf, after.position + SNAPSHOT_POSITIONS);
      const values = [asOf, after.position, after.index, end];
      const rows = await select<StateRow & { output_index: number }>(sql, snapshotSql, values);
      const last = rows.length === PAGE_ITEMS || isFull(rows) ? rows.at(-1) : undefined;
      return {
        items: rows.map(rowToJson),
        last: last
          ? { position: last.position, index: last.output_index }
          : { position: end, index: LAST_INDEX },
      };
    },

    async changes(sql, after, through) {
      const rows = await select<ChangeRow>(sql, changesSql, [after, through]);
      const last = isFull(rows) ? rows.at(-1) : undefined;
      return { changes: byPosition(rows), through: last?.changed ?? through };
    },
  };
}

function isFull(rows: readonly StateRow[]): boolean {
  return rows.reduce((sizeBytes, { blob }) => sizeBytes + blob.length, 0) >= PAGE_BYTES;
}

function snapshotSql(matches: string): string {
  const next =
    "(recorded_position, output_index) > ($2::bigint, $3::integer) AND recorded_position <= $4::bigint";
  return `
    SELECT *, ${blobSql("sized")} AS blob FROM (
      SELECT *, sum(${SIZE}) OVER (ORDER BY position, output_index ROWS UNBOUNDED PRECEDING EXCLUDE CURRENT ROW) AS bytes_before
      FROM (
        SELECT ${COLUMNS} FROM ${pastStates("$1::bigint", next)}
        WHERE ${matches} ORDER BY recorded_position, output_index LIMIT ${PAGE_ITEMS}
      ) AS found
    ) AS sized WHERE coalesce(bytes_before, 0) < ${PAGE_BYTES} ORDER BY position, output_index`;
}

function changesSql(matches: string): string {
  const inRange = (column: string): string => `${column} > $1::bigint AND ${column} <= $2::bigint`;
  const matchedBefore = (column: string): string =>
    `state_ref IN (SELECT state_ref FROM ${pastStates(`${column} - 1`, inRange(column))} WHERE ${matches})`;
  const changesOf = (side: ChangeRow["side"], cause: string, column: string, chosen: string): string =>
    `SELECT ${COLUMNS}, at::float8 AS changed, '${side}' AS side, encode(${cause}, 'hex') AS cause
     FROM ${pastStates(column, inRange(column))} WHERE ${chosen}`;
  const recorded = changesOf("produced", "transaction_id", "recorded_position", matches);
  const trusted = changesOf(
    "produced",
    "transaction_id",
    "trusted_position",
    `${matches} AND NOT ${matchedBefore("trusted_position")}`,
  );
  // A state that enters the vault spent already has one change, which is its entry.
  const spent = `at > recorded_position AND (${matches} OR ${matchedBefore("consumed_position")})`;
  const consumed = changesOf("consumed", "consumed_by", "consumed_position", spent);
  return `
    SELECT *, ${blobSql("sized")} AS blob FROM (
      SELECT *, sum(${SIZE}) OVER (ORDER BY changed RANGE UNBOUNDED PRECEDING EXCLUDE GROUP) AS bytes_before
      FROM (${recorded} UNION ALL ${trusted} UNION ALL ${consumed}) AS found
    ) AS sized WHERE coalesce(bytes_before, 0) < ${PAGE_BYTES} ORDER BY changed, position, output_index`;
}

function byPosition(rows: readonly ChangeRow[]): ChangePage<VaultChange>["changes"] {
  const changes = new Map<number, VaultChange & Record<ChangeRow["side"], VaultState[]>>();
  for (const row of rows) {
    const change = changes.get(row.changed) ?? {
      transactionId: parseHash(row.cause),
      produced: [],
      consumed: [],
    };
    changes.set(row.changed, change);
    const states: VaultState[] = change[row.side];
    states.push(rowToJson(row));
  }
  return [...changes].map(([position, change]) => ({ position, change }));
}
