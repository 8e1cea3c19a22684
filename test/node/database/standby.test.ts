/** The server names a synchronous standby that never connects, so a commit waits until the name is taken away. */
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test } from "vitest";
import { Database } from "../../../node/database/database.ts";
import { type EmbeddedServer, startEmbedded } from "../../../node/database/embedded/server.ts";
import { migrate } from "../../../node/database/migrate.ts";
import { DatabaseProbe } from "../../../node/monitoring/database-probe.ts";
import { Troubles } from "../../../node/monitoring/troubles.ts";
import { administer } from "../../../tools/cluster-test/database/server-pair.ts";
import { scratchFolder } from "../../kit/scratch.ts";

const WAITING = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'";
const PATIENCE = { timeout: 60_000, interval: 10 };
const UNAVAILABLE = { code: "DATABASE_UNAVAILABLE" };
const scratch = scratchFolder();
let server: EmbeddedServer;
const admin = (text: string) => administer(server.connection, text);

beforeAll(async () => {
  server = await startEmbedded(join(scratch, "database"));
  await admin("CREATE TABLE facts (n integer); ALTER DATABASE postgres SET client_min_messages = error");
});
afterEach(() => nameStandby(""));
afterAll(() => server.stop());

async function nameStandby(name: string) {
  await admin(`ALTER SYSTEM SET synchronous_standby_names = '${name}'`);
  await admin("SELECT pg_reload_conf()");
  const named = `SELECT WHERE current_setting('synchronous_standby_names') = '${name}'`;
  await expect.poll(() => admin(named), PATIENCE).toBe(1);
  // Commits wait only once the checkpointer has heard too.
  await admin("CHECKPOINT");
}

/** Its pools have connections from before the standby went. */
async function warmDatabase(options = {}) {
  const database = new Database(server.connection, options);
  onTestFinished(() => database.close());
  const one = (sql) => sql.query("SELECT 1");
  await Promise.all([one(database), one(database), database.read(one), database.queryForApp("SELECT 1")]);
  return database;
}

const waiters = (count: number) => expect.poll(() => admin(`SELECT ${WAITING}`), PATIENCE).toBe(count);
const insert = (sql) => sql.query("INSERT INTO facts VALUES (1)");
const select = (sql) => sql.query("SELECT n FROM facts LIMIT 1");

/** Each must be waiting for the standby, and succeeds once there is none to wait for. */
async function expectToWait(...calls: Promise<unknown>[]) {
  await waiters(calls.length);
  await nameStandby("");
  await Promise.all(calls);
}

test("a transaction that writes nothing waits for the standby, and a read of settled rows does not", async () => {
  const database = await warmDatabase();
  await nameStandby("absent");
  await Promise.all([select(database), database.read(select)]);
  await expectToWait(database.transaction(select));
});

test("a new connection reads nothing before the standby has caught up", async () => {
  await nameStandby("absent");
  const database = new Database(server.connection);
  onTestFinished(() => database.close());
  await expectToWait(select(database), database.read(select));
});

test.each([
  ["a transaction", "cancel", (database) => database.transaction(insert)],
  ["a lone statement", "cancel", insert],
  ["an app's statement", "cancel", (database) => database.queryForApp("INSERT INTO facts VALUES (1)")],
  ["a transaction", "terminate", (database) => database.transaction(insert)],
])("%s whose wait ends by %s fails, and what it wrote is not read back", async (_, verb, write) => {
  const database = await warmDatabase();
  await nameStandby("absent");
  const outcome = write(database).catch((error) => error);
  await waiters(1);
  await admin(`SELECT pg_${verb}_backend(pid) ${WAITING}`);
  expect(await outcome).toMatchObject(UNAVAILABLE);
  await expectToWait(select(database), database.read(select));
});

test("a replica's reads wait, since another's wait may have been cancelled", async () => {
  const database = await warmDatabase({ isShared: true });
  await nameStandby("absent");
  await expectToWait(select(database), database.read(select));
});

test("a wait without end fails its commit, and is a trouble until the database answers", async () => {
  const database = await warmDatabase({ quietMs: 150 });
  const troubles = new Troubles({ error() {}, info() {} });
  database.reportTo(troubles);
  await nameStandby("absent");
  await expect(insert(database)).rejects.toMatchObject(UNAVAILABLE);
  expect(troubles.standing).toMatchObject([{ ...UNAVAILABLE, isBlocking: true }]);
  await nameStandby("");
  await select(database);
  expect(troubles.standing).toEqual([]);
});

test("health finds a missing standby on an idle node, and sees it return", async () => {
  const database = await warmDatabase();
  await migrate(database);
  const look = () => new DatabaseProbe(database).troubles(new AbortController().signal);
  await nameStandby("absent");
  expect(await look()).toMatchObject([{ code: "DATABASE_STALLED", isBlocking: true }]);
  await nameStandby("");
  await expect.poll(look, PATIENCE).toEqual([]);
});
