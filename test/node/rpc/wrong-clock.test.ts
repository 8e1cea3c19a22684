import { afterEach, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { Database } from "../../../node/database/database.ts";
import { migrate } from "../../../node/database/migrate.ts";
import { createLog } from "../../../node/monitoring/log.ts";
import { Lease } from "../../../node/replicas/lease.ts";
import { AuditLog } from "../../../node/rpc/security/audit-log.ts";
import { Sessions } from "../../../node/rpc/security/sessions.ts";
import { usersInConfig } from "../../../node/rpc/security/users.ts";
import { useDatabase } from "../../kit/database.ts";

const connection = useDatabase();
afterEach(() => vi.useRealTimers());
beforeAll(async () => {
  const database = new Database(connection);
  await migrate(database);
  await database.query(`CREATE SCHEMA wrong; CREATE FUNCTION wrong.now() RETURNS timestamptz STABLE LANGUAGE sql
    AS $$ SELECT pg_catalog.now() + current_setting('wrong.days')::integer * interval '1 day' $$`);
  await database.close();
});

/** The database, with a clock that is so many days fast. */
function databaseAt(days: number): Database {
  const options = `-c search_path=public,wrong,pg_catalog -c wrong.days=${days}`;
  const database = new Database({ ...connection, options });
  onTestFinished(() => database.close());
  return database;
}

/** One life of a node's audit log, up to its first pruning. Gives the subjects that are left. */
async function live(days: number, subject: string): Promise<string[]> {
  const database = databaseAt(days);
  const queries = vi.spyOn(database, "query");
  const log = new AuditLog(database, 90, (error) => expect.unreachable(String(error)));
  log.add({ username: "a", address: "", method: "m", subject, outcome: "ok" });
  await expect.poll(() => queries.mock.calls.some(([text]) => text.includes("DELETE"))).toBe(true);
  await log.close();
  return (await database.query("SELECT subject FROM audit_log ORDER BY id")).map((row) => row.subject);
}

test("no jump of either clock deletes the audit log, whatever the restarts", async () => {
  await live(0, "right");
  expect(await live(400, "database fast")).toHaveLength(2);
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 400 * 86_400_000 });
  expect(await live(400, "both fast")).toHaveLength(3);
  vi.setSystemTime(0);
  expect(await live(-4000, "both slow")).toHaveLength(4);
  vi.useRealTimers();
  expect(await live(0, "right again")).toHaveLength(5);
});

test("sessions from a fast clock end when it is put right, and push out no new one", async () => {
  const users = usersInConfig([{ username: "a", password: "b", permissions: [] }]);
  const account = await users.load("a");
  const [fast, right] = [400, 0].map((days) => new Sessions(databaseAt(days), users));
  const early = await Promise.all(Array.from({ length: 20 }, () => fast.open(account)));
  expect(await right.accountOf(early[0])).toBeUndefined();
  expect(await right.accountOf(await right.open(account))).toBe(account);
});

test("a lease that a dead process renewed by a fast clock ends when the clock is put right", async () => {
  await databaseAt(1).query(`INSERT INTO node_leases (name, holder, expires_at)
    SELECT unnest('{a, b}'::text[]), 'dead', now() + interval '6 seconds'`);
  const options = { database: databaseAt(0), name: "a", folder: ".", log: createLog("silent") };
  // The signal ends any wait for the name.
  const lease = await Lease.acquire({ ...options, signal: AbortSignal.abort() });
  const beat = await new Promise((resolve) => lease.onBeat(resolve));
  await lease.release();
  expect(beat).toMatchObject({ othersAlive: false, othersGone: true });
});
