/** The database role that runs users' SQL, and what it may read. */
import { createHmac } from "node:crypto";
import pg from "pg";
import { IndentureError, itemAt, quoted } from "../../../runtime/errors.ts";
import { TABLE_SCHEMA } from "../../vault/tables/statements.ts";
import { type Database, type Sql, takeLock } from "../database.ts";

/** Beside these, it reads the declared tables. */
const READABLE = [
  "vault_states",
  "vault_fungible_states",
  "vault_linear_states",
  "state_party",
  "key_external_ids",
  "transactions",
  "transaction_inputs",
  "transaction_notes",
  "attachments",
];

const UNGRANTED = `SELECT c.oid::regclass::text AS name, n.oid::regnamespace::text AS schema
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'v') AND (n.nspname = $2 OR n.nspname = current_schema() AND c.relname = ANY($3::text[]))
    AND NOT (has_table_privilege($1::name, c.oid, 'SELECT') AND has_schema_privilege($1::name, n.oid, 'USAGE'))`;

/**
 * A statement can take on any role that its own belongs to, so membership of any is too much. What an extension
 * shows to every role, as pg_stat_statements does, is none of the node's, and guards its own rows.
 */
const EXCESS = `SELECT rolname::text AS name FROM pg_roles
  WHERE CASE WHEN rolname = session_user THEN rolsuper OR rolreplication ELSE pg_has_role(oid, 'MEMBER') END
  UNION ALL SELECT relname::text FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE nspname = $1 AND relkind IN ('r', 'v', 'm', 'p') AND relname <> ALL($2::text[])
    AND has_any_column_privilege(c.oid, 'SELECT')
    AND NOT (has_table_privilege('public', c.oid, 'SELECT') AND EXISTS (
      SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e'))
  LIMIT 1`;

/** The password is no part of the statement's text, which pg_stat_statements keeps. */
const CREATE_ROLE = `DO $$ BEGIN EXECUTE format('CREATE ROLE %I LOGIN PASSWORD %L',
  current_setting('indenture.reader'), current_setting('indenture.password')); END $$`;

/** A role's name and password. */
export interface Login {
  readonly user: string;
  readonly password: string;
}

/** Roles belong to the whole server, so each node's has its own name. Its processes all derive the same one. */
export function readerLogin(secret: Uint8Array): Login {
  const derive = (purpose: string): string => createHmac("sha256", secret).update(purpose).digest("hex");
  return {
    user: `indenture_reader_${derive("sql reader name").slice(0, 16)}`,
    password: derive("sql reader password"),
  };
}

/** Makes the role if it is missing, and grants it the tables that it lacks. Throws `SQL_UNAVAILABLE`. */
export async function provideRole(database: Database, { user, password }: Login): Promise<void> {
  const role = pg.escapeIdentifier(user);
  try {
    await database.transaction(async (sql) => {
      await takeLock(sql, "reader");
      if ((await sql.query("SELECT 1 FROM pg_roles WHERE rolname = $1", [user])).length === 0) {
        await sql.query(
          "SELECT set_config('indenture.reader', $1, true), set_config('indenture.password', $2, true)",
          [user, password],
        );
        await sql.query(CREATE_ROLE);
        await sql.query(
          `GRANT CONNECT ON DATABASE ${pg.escapeIdentifier((await placeOf(sql)).database)} TO ${role}`,
        );
      }
      const tables = await sql.query<{ name: string; schema: string }>(UNGRANTED, [
        user,
        TABLE_SCHEMA,
        READABLE,
      ]);
      if (tables.length === 0) return;
      await sql.query(
        `GRANT USAGE ON SCHEMA ${[...new Set(tables.map(({ schema }) => schema))].join()} TO ${role}`,
      );
      await sql.query(`GRANT SELECT ON ${tables.map(({ name }) => name).join()} TO ${role}`);
    });
  } catch (cause) {
    if (!(cause instanceof pg.DatabaseError)) throw cause;
    throw new IndentureError(
      "SQL_UNAVAILABLE",
      `The node cannot set up a role for SQL: ${cause.message}. Set database.readerUrl in node.yaml.`,
      { cause },
    );
  }
}

/** Where the node's tables are. */
export async function placeOf(sql: Sql): Promise<{ database: string; schema: string }> {
  return itemAt(
    await sql.query<{ database: string; schema: string }>(
      "SELECT current_database() AS database, current_schema() AS schema",
    ),
    0,
  );
}

/** Throws `SQL_UNAVAILABLE` if the connection's role could read more of the node's schema than it should. */
export async function checkRole(client: pg.Client, schema: string): Promise<void> {
  const [excess] = (await client.query<{ name: string }>(EXCESS, [schema, READABLE])).rows;
  if (excess === undefined) return;
  throw new IndentureError(
    "SQL_UNAVAILABLE",
    `The role for SQL has too many rights, among them ${quoted(excess.name)}. It may belong to no other role, and read only the ledger's tables.`,
  );
}
