/** Searches attachments, in the vault's language of conditions, sorts and pages. */
import { hashBytes, parseHash } from "../../runtime/crypto/hash.ts";
import { parseKey } from "../../runtime/crypto/keys.ts";
import { itemAt } from "../../runtime/errors.ts";
import type { AttachmentPage } from "../../sdk/client/methods/attachment-search.ts";
import type { Database, Sql } from "../database/database.ts";
import type { TrustPolicy } from "../trust/policy.ts";
import { conditionSql } from "../vault/query/condition-sql.ts";
import type { FieldTable } from "../vault/query/fields.ts";
import { orderSql, type SortKey, sortKeys } from "../vault/query/order.ts";
import { afterSql, cursorOf, keyValuesSql, readPaging, requirePage } from "../vault/query/paging.ts";
import { Parameters } from "../vault/query/parameters.ts";
import { readObject } from "../vault/query/reading.ts";
import { FOUND_COLUMNS, type FoundRow, foundAttachment } from "./attachment-info.ts";

const TRUSTED = "is_trusted";
/** `$1` lists the trusted attachments. */
const SOURCE = `(SELECT *, id = ANY($1::bytea[]) AS ${TRUSTED} FROM attachments) AS attachments`;

const FIELDS: FieldTable = {
  id: { kind: "text", sql: "encode(id, 'hex')", parse: parseHash },
  uploader: { kind: "text", sql: "uploader" },
  filename: { kind: "text", sql: "filename" },
  uploadedAt: { kind: "instant", sql: "uploaded_at" },
  version: { kind: "number", sql: "version" },
  contracts: { kind: "text", sql: "item", among: "FROM unnest(contracts) AS item WHERE true" },
  signers: { kind: "text", sql: "item", among: "FROM unnest(signers) AS item WHERE true", parse: parseKey },
  size: { kind: "number", sql: "length(content)" },
  trusted: { kind: "boolean", sql: TRUSTED },
};

const UPLOAD_ORDER: readonly SortKey[] = [
  { sql: "extract(epoch FROM uploaded_at)::numeric", type: "numeric", descending: false },
  { sql: `encode(id, 'hex') COLLATE "C"`, type: "text", descending: false },
];

/** Checks an `AttachmentQuery` from outside, and answers it. Throws as a vault query does. */
export function queryAttachments(
  database: Database,
  query: unknown,
  policy: TrustPolicy,
): Promise<AttachmentPage> {
  const { where, sort, page } = readObject(query, "The query", ["where", "sort", "page"]);
  const { kind, size, offset, after } = readPaging(page);
  const parameters = new Parameters([null]);
  const matches = where === undefined ? "true" : conditionSql(where, FIELDS, parameters);
  const countValues = parameters.values.slice(1);
  const keys = [...sortKeys(sort, FIELDS, parameters), ...UPLOAD_ORDER];
  const follows = after === null ? "true" : afterSql(after, sort, keys, parameters);
  const rest = `WHERE ${matches} AND ${follows} ORDER BY ${orderSql(keys)}
    LIMIT ${parameters.add(size + 1, "bigint")} OFFSET ${parameters.add(offset, "bigint")}`;

  return database.read(async (sql) => {
    const trusted = rest.includes(TRUSTED) ? await trustedIds(sql, policy) : [];
    const rows = await sql.query<FoundRow & { keys: string[] }>(
      `SELECT ${FOUND_COLUMNS}, ${keyValuesSql(keys)} AS keys FROM ${SOURCE} ${rest}`,
      [trusted, ...parameters.values.slice(1)],
    );
    if (kind === "none" && rows.length > size) requirePage();
    const attachments = rows.slice(0, size).map((row) => foundAttachment(row, policy));
    const next = rows.length > size ? cursorOf(sort, itemAt(rows, size - 1).keys) : null;
    if (kind === "cursor") return { attachments, total: null, next };
    const counted = await sql.query<{ total: number }>(
      `SELECT count(*)::float8 AS total FROM ${SOURCE} WHERE ${matches}`,
      [trusted, ...countValues],
    );
    return { attachments, total: itemAt(counted, 0).total, next };
  });
}

/** SQL cannot tell whether signers fulfil a threshold key, so the policy judges each that it might trust. */
async function trustedIds(sql: Sql, policy: TrustPolicy): Promise<Buffer[]> {
  const rows = await sql.query<FoundRow>(
    `SELECT ${FOUND_COLUMNS} FROM attachments WHERE id = ANY($1::bytea[]) OR signers && $2::text[]`,
    [policy.hashesFor().map(hashBytes), policy.signingKeys()],
  );
  return rows.filter((row) => foundAttachment(row, policy).trusted).map(({ id }) => id);
}
