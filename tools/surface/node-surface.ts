/** What only a running node can tell: its routes, its metrics and its tables. */
import type { Sql } from "../../node/database/database.ts";
import type { Client } from "../../sdk/client/index.ts";
import { type Records, recordOf } from "./records.ts";

const COLUMNS = `
  SELECT relname || '.' || attname || ': ' || format_type(atttypid, NULL) AS line
  FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
  WHERE relnamespace = current_schema()::regnamespace AND relkind IN ('r', 'v', 'p', 'm')
    AND attnum > 0 AND NOT attisdropped`;

/** Of a node with no apps, since an app adds tables and the schemas of its flows. */
export async function nodeRecords(client: Client, sql: Sql): Promise<Records> {
  const document = await client.call("GET", "/v1/openapi.json");
  const metrics = (await client.metrics()).matchAll(/^# TYPE (indenture_\w+) (\w+)$/gm);
  const columns = await sql.query<{ line: string }>(COLUMNS);
  return new Map([
    ["openapi.json", `${JSON.stringify(document, null, 2)}\n`],
    ["metrics.txt", recordOf([...metrics].map(([, name, type]) => `${name}: ${type}`))],
    ["tables.txt", recordOf(columns.map(({ line }) => line))],
  ]);
}
