import type { Sql } from "../../database.ts";
import { APP_TABLES } from "./apps.ts";
import { DECLARED_TABLES } from "./declared-tables.ts";
import { FLOW_TABLES } from "./flows.ts";
import { HISTORY_TABLES } from "./history.ts";
import { KEY_TABLES } from "./keys.ts";
import { LEDGER_TABLES } from "./ledger.ts";
import { OUTBOX_TABLES } from "./outbox.ts";
import { PARTY_TABLES } from "./parties.ts";
import { REPLICA_TABLES } from "./replicas.ts";
import { SECURITY_TABLES } from "./security.ts";
import { VAULT_TABLES } from "./vault.ts";

const PARTS = [
  // Each may use the tables of those before it.
  LEDGER_TABLES,
  HISTORY_TABLES,
  KEY_TABLES,
  PARTY_TABLES,
  SECURITY_TABLES,
  VAULT_TABLES,
  DECLARED_TABLES,
  APP_TABLES,
  FLOW_TABLES,
  REPLICA_TABLES,
  OUTBOX_TABLES,
];

export async function createTables(sql: Sql): Promise<void> {
  for (const part of PARTS) await sql.query(part);
}
