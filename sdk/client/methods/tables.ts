import { z } from "zod";
import { get } from "../call.ts";
import type { DeclaredTable } from "../declared-table.ts";
import type { Transport } from "../transport.ts";

const TABLE: z.ZodType<DeclaredTable> = z.object({
  name: z.string(),
  contract: z.string(),
  state: z.string(),
  family: z.string(),
  version: z.int(),
  attachment: z.string(),
  columns: z.array(z.object({ name: z.string(), type: z.string() })),
  status: z.enum(["filling", "ready", "refused"]),
  problem: z.string().nullable(),
});

/** The SQL tables that contracts declare. */
export interface TableMethods {
  /** Every table that trusted code declares, with those that were refused. */
  listTables(): Promise<DeclaredTable[]>;
}

/** Binds the methods to a connection. */
export function tableMethods(transport: Transport): TableMethods {
  return {
    listTables: async () =>
      (await transport.json(get("v1/vault/tables"), z.object({ tables: z.array(TABLE) }))).tables,
  };
}
