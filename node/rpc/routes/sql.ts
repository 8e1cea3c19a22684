import type { FastifyInstance } from "fastify";
import type { Services } from "../../services.ts";
import { answers, BOOLEAN, listOf, record, strictRecord, TEXT } from "../schemas.ts";

const VALUE = { description: "Null, a boolean, a 32-bit integer, or PostgreSQL's text for any other type" };
const QUERY = {
  operationId: "querySql",
  summary: "Runs one read-only SQL query on the ledger's tables",
  body: strictRecord({ sql: { ...TEXT, minLength: 1, maxLength: 65_536, pattern: "^[^\\u0000]*$" } }, {}),
  response: answers("The rows", {
    json: record({ columns: listOf(TEXT), rows: listOf(listOf(VALUE)), truncated: BOOLEAN }),
  }),
};

/** Users' own SQL. It only reads, but can load the server as no other read can, so it counts as admin. */
export function sqlRoutes(app: FastifyInstance, { sqlReader }: Services): void {
  app.post<{ Body: { sql: string } }>("/v1/sql", { schema: QUERY, config: { access: "admin" } }, ({ body }) =>
    sqlReader.query(body.sql),
  );
}
