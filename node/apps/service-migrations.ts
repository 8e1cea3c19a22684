import pg from "pg";
import { IndentureError } from "../../runtime/errors.ts";
import type { Service } from "../../sdk/flows/service.ts";
import type { Database } from "../database/database.ts";

/** Runs all of a service's new migrations, or none. Throws `SERVICE_FAILED`. */
export async function migrateService(database: Database, { name, migrations }: Service): Promise<void> {
  const fail = (problem: string): never => {
    throw new IndentureError("SERVICE_FAILED", `The service ${name} cannot start: ${problem}`);
  };
  await database.migration(async (sql) => {
    const applied = await sql.query<{ statement: string }>(
      "SELECT statement FROM service_migrations WHERE service = $1 ORDER BY version",
      [name],
    );
    const changed = applied.findIndex(({ statement }, index) => statement !== migrations[index]);
    if (changed >= 0)
      fail(
        `its migration ${changed + 1} has run, and has been ${changed < migrations.length ? "changed" : "removed"} since. Put it back as the table service_migrations has it, and add a new one at the end.`,
      );
    for (const [index, statement] of [...migrations.entries()].slice(applied.length)) {
      await sql.query(statement).catch((error: unknown) => {
        if (!(error instanceof pg.DatabaseError)) throw error;
        fail(`its migration ${index + 1} failed, and nothing was changed: ${error.message}.`);
      });
      await sql.query("INSERT INTO service_migrations VALUES ($1, $2, $3)", [name, index + 1, statement]);
    }
  });
}
