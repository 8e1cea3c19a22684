import { randomBytes } from "node:crypto";
import { parseIntoClientConfig } from "pg-connection-string";
import { to as copyTo } from "pg-copy-streams";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { withBriefConnection } from "../../../node/database/brief-connection.ts";
import { Database, takeLock } from "../../../node/database/database.ts";
import { migrate } from "../../../node/database/migrate.ts";
import { readerLogin } from "../../../node/database/reader/role.ts";
import { SqlReader } from "../../../node/database/reader/sql-reader.ts";
import { ServerLink } from "../../../node/database/server-link.ts";
import { watchForSilence } from "../../../node/database/silence.ts";
import { Troubles } from "../../../node/monitoring/troubles.ts";
import { Relay } from "../../../tools/cluster-test/database/relay.ts";
import { administer } from "../../../tools/cluster-test/database/server-pair.ts";
import { useDatabase } from "../../kit/database.ts";

const UNAVAILABLE = { code: "DATABASE_UNAVAILABLE" };
const QUIET_MS = 150;
const connection = useDatabase();
const admin = (text: string) => administer(connection, text);
const one = (sql) => sql.query("SELECT 1 AS n");

function open(config = connection, options = {}) {
  const database = new Database(config, options);
  onTestFinished(() => database.close());
  return database;
}

beforeAll(async () => {
  const database = new Database(connection);
  await migrate(database);
  await database.close();
});

/** Each kind of connection, running one statement. */
const KINDS = {
  own: (database, text) => database.query(text),
  transaction: (database, text) => database.transaction((sql) => sql.query(text)),
  read: (database, text) => database.read((sql) => sql.query(text)),
  app: (database, text) => database.queryForApp(text),
  migration: (database, text) => database.migration((sql) => sql.query(text)),
};

describe("a connection that goes silent", () => {
  async function relayed() {
    const relay = await Relay.open(parseIntoClientConfig(connection.connectionString));
    onTestFinished(() => relay.close());
    return { relay, database: open(relay.connection, { quietMs: QUIET_MS }) };
  }

  test.each(["own", "read", "app"])("fails its %s call, and the next one works", async (kind) => {
    const { relay, database } = await relayed();
    await KINDS[kind](database, "SELECT 1");
    relay.silence();
    await expect(KINDS[kind](database, "SELECT 1")).rejects.toMatchObject(UNAVAILABLE);
    expect(await KINDS[kind](database, "SELECT 1 AS n")).toEqual([{ n: 1 }]);
  });

  test.each([
    ["transaction", "silence"],
    ["migration", "silence"],
    ["transaction", "cut"],
  ])("does not keep the locks of its %s after a %s", async (kind, fault) => {
    const { relay, database } = await relayed();
    const outcome = database[kind](async (sql) => {
      // The server's own limit must not be what frees the lock.
      await sql.query("SET idle_in_transaction_session_timeout = 0");
      await takeLock(sql, "notary");
      relay[fault]();
    });
    await expect(outcome).rejects.toMatchObject(UNAVAILABLE);
    relay.leadTo(parseIntoClientConfig(connection.connectionString));
    await database.transaction((sql) => takeLock(sql, "notary"));
  });

  test("fails a backup's COPY, which takes the connection over", async () => {
    const { relay } = await relayed();
    const copying = withBriefConnection(relay.connection, 60_000, (client) => {
      watchForSilence({ client, isPatient: true }, new ServerLink(relay.connection, QUIET_MS));
      relay.silence();
      return client.query(copyTo("COPY transactions TO STDOUT")).toArray();
    });
    await expect(copying).rejects.toThrow("the server does not answer");
  });

  test("does not hold up a node that is stopping", async () => {
    const { relay, database } = await relayed();
    await one(database);
    relay.cut();
    database.beginStopping();
    const first = await one(database).catch((error) => error);
    expect(first).toMatchObject(UNAVAILABLE);
    await expect(one(database)).rejects.toBe(first);
  });

  test("is not mistaken for one whose statement takes long", async () => {
    const database = open(connection, { quietMs: 300 });
    const sleep = "SELECT pg_sleep(2.1)";
    const outcomes = await Promise.allSettled(Object.values(KINDS).map((run) => run(database, sleep)));
    expect(outcomes.filter(({ status }) => status === "rejected")).toEqual([]);
  });
});

test("a lock that is never freed is a trouble while it holds a statement up", async () => {
  const database = open(connection, { quietMs: QUIET_MS });
  const troubles = new Troubles({ error() {}, info() {} });
  database.reportTo(troubles);
  await open().transaction(async (holder) => {
    await takeLock(holder, "notary");
    await expect(database.transaction((sql) => takeLock(sql, "notary"))).rejects.toMatchObject(UNAVAILABLE);
    expect(troubles.standing).toMatchObject([{ ...UNAVAILABLE, isBlocking: true }]);
  });
  await one(database);
  expect(troubles.standing).toEqual([]);
});

describe("a role's own settings", () => {
  async function roleWith(...clauses: string[]) {
    const user = `role_${randomBytes(4).toString("hex")}`;
    await admin(`CREATE ROLE ${user} LOGIN PASSWORD 'p'`);
    for (const clause of clauses) await admin(`ALTER ROLE ${user} ${clause}`);
    return {
      user,
      database: open({ ...parseIntoClientConfig(connection.connectionString), user, password: "p" }),
    };
  }

  test("cut no statement, wait or transaction short", async () => {
    const limits = ["statement", "lock", "idle_in_transaction_session", "idle_session"];
    const { database } = await roleWith(...limits.map((name) => `SET ${name}_timeout = 250`));
    const inTurn = "SELECT pg_advisory_xact_lock(1), pg_sleep(0.3)";
    const outcomes = await Promise.allSettled([
      ...Object.values(KINDS).map((run) => run(database, inTurn)),
      database.transaction((sql) => one(sql).then(() => new Promise((resolve) => setTimeout(resolve, 500)))),
    ]);
    expect(outcomes.filter(({ status }) => status === "rejected")).toEqual([]);
  });

  test.each([
    ["SET default_transaction_read_only = on", "RESET default_transaction_read_only"],
    ["CONNECTION LIMIT 0", "CONNECTION LIMIT -1"],
  ])("make the database unavailable for as long as they say %s", async (set, reset) => {
    const { user, database } = await roleWith(set);
    const write = "CREATE TEMPORARY TABLE IF NOT EXISTS scrap ()";
    const writers = [KINDS.own, KINDS.app, KINDS.migration];
    for (const run of writers) await expect(run(database, write)).rejects.toMatchObject(UNAVAILABLE);
    await admin(`ALTER ROLE ${user} ${reset}`);
    for (const run of writers) await run(database, write);
  });
});

test("a statement of the node's own that an operator cancels may be tried again", async () => {
  await expect(
    open().query("SELECT pg_cancel_backend(pg_backend_pid()), pg_sleep(60)"),
  ).rejects.toMatchObject(UNAVAILABLE);
});

test.each([
  ["too few parameters", "SELECT $1::integer, $2::integer", [1], /supplies 1 parameters/],
  ["a parameter that JSON cannot spell", "SELECT $1::jsonb", [{ quantity: 1n }], /BigInt/],
])("a statement with %s is at fault itself, and not worth a retry", async (_, text, values, words) => {
  const error = await open()
    .queryForApp(text, values)
    .catch((error) => error);
  expect(error.message).toMatch(words);
  expect(error).not.toMatchObject(UNAVAILABLE);
});

test("what an extension shows to everyone does not turn SQL off, and a table of the node's does", async () => {
  const secret = randomBytes(32);
  const reader = new SqlReader(open(), secret, undefined);
  const tooMany = { code: "SQL_UNAVAILABLE", message: expect.stringContaining("too many rights") };
  await admin("CREATE EXTENSION pg_stat_statements; CREATE EXTENSION pg_buffercache");
  expect((await reader.query("SELECT 1")).rows).toEqual([[1]]);
  await admin(`GRANT SELECT ON pg_buffercache TO ${readerLogin(secret).user}`);
  await expect(reader.query("SELECT 1")).rejects.toMatchObject(tooMany);
  await admin("DROP EXTENSION pg_buffercache; GRANT SELECT ON node_key_secrets TO PUBLIC");
  await expect(reader.query("SELECT 1")).rejects.toMatchObject(tooMany);
});
