import { IndentureError, quoted } from "../../../runtime/errors.ts";
import type { AuditEntry, AuditPage, AuditQuery } from "../../../sdk/client/security.ts";
import type { Database } from "../../database/database.ts";
import { DEFAULT_LIMIT, pageOf, positionOf } from "../../paging.ts";
import { sqlText } from "../../vault/sql-values.ts";

const SELECT = `
  SELECT id, time, username, address, method, subject, outcome FROM audit_log
  WHERE ($1::text IS NULL OR username = $1) AND ($2::text IS NULL OR address = $2)
    AND ($3::text IS NULL OR method = $3) AND ($4::text IS NULL OR subject = $4)
    AND ($5::text IS NULL OR outcome = $5) AND id < $6::bigint
    AND ($7::float8 IS NULL OR time >= to_timestamp($7)) AND ($8::float8 IS NULL OR time < to_timestamp($8))
  ORDER BY id DESC LIMIT $9`;

type Row = Omit<AuditEntry, "id" | "time"> & { readonly id: string; readonly time: Date };

/** One page of the audit log, newest first. */
export async function listAudit(database: Database, query: AuditQuery): Promise<AuditPage> {
  const { username, address, method, subject, outcome, after, from, until, limit = DEFAULT_LIMIT } = query;
  const texts = [username, address, method, subject, outcome].map((text) => text && sqlText(text));
  const values = [...texts, positionOf(after), epochSeconds(from), epochSeconds(until), limit + 1];
  const { rows, next } = pageOf(
    await database.read((sql) => sql.query<Row>(SELECT, values)),
    limit,
    ({ id }) => id,
  );
  return { entries: rows.map((row) => ({ ...row, id: Number(row.id), time: row.time.toISOString() })), next };
}

function epochSeconds(time: string | undefined): number | undefined {
  if (time === undefined) return undefined;
  const timeMs = Date.parse(time);
  if (Number.isNaN(timeMs))
    throw new IndentureError("REQUEST_INVALID", `${quoted(time)} is not a time like 2030-01-31T12:00:00Z.`);
  return timeMs / 1000;
}
