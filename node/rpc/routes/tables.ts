import type { FastifyInstance } from "fastify";
import type { Services } from "../../services.ts";
import { answers, choice, HASH, INTEGER, listOf, nullable, record, TEXT } from "../schemas.ts";

const TABLE = record({
  name: TEXT,
  contract: TEXT,
  state: TEXT,
  family: TEXT,
  version: INTEGER,
  attachment: HASH,
  columns: listOf(record({ name: TEXT, type: TEXT })),
  status: choice("filling", "ready", "refused"),
  problem: nullable(TEXT),
});

const LIST = {
  operationId: "listTables",
  summary: "Lists the SQL tables that trusted contracts declare",
  response: answers("The tables, oldest first", { json: record({ tables: listOf(TABLE) }) }),
};

/** The route that tells which declared tables exist. */
export function tableRoutes(app: FastifyInstance, { tables }: Services): void {
  app.get("/v1/vault/tables", { schema: LIST, config: { access: "read" } }, async () => ({
    tables: await tables.list(),
  }));
}
