import { z } from "zod";
import { repeatablePost } from "../call.ts";
import type { Transport } from "../transport.ts";

/** `boolean`, `smallint` and `integer` keep their types. Any other is PostgreSQL's text, so numbers are exact. */
export type SqlValue = string | number | boolean | null;

/** A query's answer. Each row has one value for each column. */
export interface SqlResult {
  readonly columns: readonly string[];
  readonly rows: readonly (readonly SqlValue[])[];
  /** Whether the limit of 10,000 rows or 8 MiB cut it short. */
  readonly truncated: boolean;
}

/** Reading the ledger's tables. */
export interface SqlMethods {
  /** Runs one query. Throws `SQL_INVALID`, `SQL_DENIED`, `SQL_UNAVAILABLE` or `QUERY_TIMEOUT`. */
  querySql(sql: string): Promise<SqlResult>;
}

const RESULT = z.object({
  columns: z.array(z.string()),
  rows: z.array(z.array(z.union([z.string(), z.number(), z.boolean(), z.null()]))),
  truncated: z.boolean(),
});

/** Binds the methods to a connection. */
export function sqlMethods(transport: Transport): SqlMethods {
  return { querySql: (sql) => transport.json(repeatablePost("v1/sql", { sql }), RESULT) };
}
