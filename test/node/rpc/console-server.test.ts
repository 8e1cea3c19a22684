import { randomBytes } from "node:crypto";
import { beforeAll, describe, expect, test } from "vitest";
import { Database } from "../../../node/database/database.ts";
import { SqlReader } from "../../../node/database/reader/sql-reader.ts";
import { login, useNode } from "../../kit/node.ts";
import { installNotes } from "../notes.ts";

const admin = { ...login, permissions: ["ALL"] };
const reader = { username: "reader", password: "one", permissions: ["InvokeRpc.READ_ONLY"] };
const other = { username: "other", password: "two", permissions: [] };
const it = useNode({ rpcUsers: [admin, reader, other] });
const CONSOLE = { "x-indenture-console": "1" };

const send = (path, headers, method = "GET", body = undefined) =>
  fetch(it.node.url + path, {
    method,
    headers: { connection: "close", ...headers, ...(body && { "content-type": "application/json" }) },
    body: body && JSON.stringify(body),
  });
const logIn = ({ username, password }) => send("/v1/session", CONSOLE, "POST", { username, password });
const session = async (user) => ({
  ...CONSOLE,
  cookie: (await logIn(user)).headers.get("set-cookie").split(";")[0],
});
const status = async (headers) => (await send("/v1/whoami", headers)).status;

describe("sessions", () => {
  test("a cookie counts only from the console's own page, and until logging out", async () => {
    const answer = await logIn(reader);
    expect(await answer.json()).toEqual({ username: "reader", permissions: reader.permissions });
    expect(answer.headers.get("set-cookie")).toMatch(/^indenture-\w{16}=.*HttpOnly; SameSite=Strict$/);
    const headers = await session(reader);
    expect(await status({ ...headers, origin: it.node.url, "sec-fetch-site": "same-origin" })).toBe(200);
    expect(await status({ cookie: headers.cookie })).toBe(401);
    for (const foreign of [
      { origin: "http://127.0.0.1:1" },
      { origin: "null" },
      { "sec-fetch-site": "same-site" },
    ])
      expect(await status({ ...headers, ...foreign })).toBe(403);
    expect((await send("/v1/session", headers, "DELETE")).status).toBe(200);
    const refused = await send("/v1/whoami", headers);
    expect([refused.status, refused.headers.get("www-authenticate")]).toEqual([401, null]);
  });

  test("another origin cannot write with a cached password", async () => {
    const authorization = `Basic ${btoa(`${login.username}:${login.password}`)}`;
    const answer = await send("/v1/vault/query", { authorization, origin: "http://127.0.0.1:1" }, "POST", {});
    expect(await answer.json()).toMatchObject({ status: 403, code: "CROSS_SITE_REQUEST" });
  });

  test("logins are audited, and sessions are bounded and expire", async () => {
    expect((await logIn({ ...other, password: "wrong" })).status).toBe(401);
    const first = await session(other);
    let last = first;
    for (let count = 0; count < 20; count++) last = await session(other);
    expect([await status(first), await status(last)]).toEqual([401, 200]);
    await it.database.query("UPDATE sessions SET expires_at = now()");
    expect(await status(last)).toBe(401);
    const { entries } = await it.client.listAudit({ username: "other", method: "logIn" });
    expect(entries.map(({ outcome }) => outcome)).toEqual([...Array(21).fill("ok"), "LOGIN_FAILED"]);
  });

  test("a session survives a restart, but not its password or its user", async () => {
    const held = [await session(admin), await session(reader), await session(other)];
    it.configure({ rpcUsers: [admin, { ...reader, password: "new" }] });
    await it.restart();
    expect(await Promise.all(held.map(status))).toEqual([200, 401, 401]);
  });
});

test("transactions are listed, drawn and verified again", async () => {
  const note = await installNotes(it.client, it.scratch);
  const a = note({ notes: ["a", "b"] });
  const b = note({ inputs: [a.outputs[0]] });
  const c = note({ inputs: b.outputs, references: [a.outputs[1]] });
  await it.client.recordTransaction(a.blob);
  await it.client.recordTransaction(b.blob);
  const verdict = await it.client.recordTransaction(c.blob);
  expect(verdict.verdict).toBe("valid");
  expect(await it.client.transactionVerdict(c.id)).toEqual(verdict);

  const page = await it.client.listTransactions({ limit: 2 });
  expect(page.transactions).toMatchObject([{ id: c.id, commands: ["Write"] }, { id: b.id }]);
  expect(await it.client.listTransactions({ after: page.next })).toMatchObject({
    transactions: [{ id: a.id }],
    next: null,
  });
  expect(await it.client.transactionGraph(b.id)).toMatchObject({
    nodes: [{ id: b.id }, { id: c.id }, { id: a.id }],
    edges: [
      { from: a.id, to: b.id, index: 0, kind: "input", contract: "demo.Note" },
      { from: b.id, to: c.id, index: 0, kind: "input" },
      { from: a.id, to: c.id, index: 1, kind: "reference" },
    ],
    truncated: false,
  });
  expect(await it.client.transactionGraph(c.id, { depth: 0 })).toMatchObject({
    nodes: [{ id: c.id }],
    edges: [],
    truncated: true,
  });
  await expect(it.client.transactionGraph("0".repeat(64))).rejects.toMatchObject({
    code: "TRANSACTION_NOT_FOUND",
  });
  expect(await it.client.listPeers()).toEqual([]);
});

describe("SQL", () => {
  beforeAll(() => it.client.querySql("TABLE vault_fungible_states"));

  test("needs its own permission, and gives exact numbers", async () => {
    expect((await it.call("/v1/sql", { sql: "SELECT 1" }, { ...reader, password: "new" })).status).toBe(403);
    expect(await it.client.querySql("SELECT 9007199254740993 a, 0.10 a, 1 b, true c, null d;")).toEqual({
      columns: ["a", "a", "b", "c", "d"],
      rows: [["9007199254740993", "0.10", 1, true, null]],
      truncated: false,
    });
  });

  test("reads a declared table that is made later", async () => {
    await it.database.query(
      "CREATE SCHEMA IF NOT EXISTS contract_tables; CREATE TABLE contract_tables.later AS SELECT 7 n",
    );
    expect((await it.client.querySql("TABLE contract_tables.later")).rows).toEqual([[7]]);
  });

  test.each([
    ...["users", "sessions", "node_identity", "node_key_secrets", "flows", "pg_authid"].map((name) => [
      `TABLE ${name}`,
      "SQL_DENIED",
    ]),
    ["SELECT * FROM transactions FOR UPDATE", "SQL_DENIED"],
    ["DELETE FROM transactions", "SQL_INVALID"],
    ["WITH gone AS (DELETE FROM transactions RETURNING id) TABLE gone", "SQL_INVALID"],
    ["SELECT 1; COMMIT", "SQL_INVALID"],
    ["RESET ROLE", "SQL_INVALID"],
    ["SELECT set_config('role', 'none', false), query_to_xml('TABLE users', true, true, '')", "SQL_DENIED"],
    ["SELECT set_config('role', rolname, false) FROM pg_roles WHERE rolsuper", "SQL_DENIED"],
    ["SELECT '\0'", "REQUEST_INVALID"],
  ])("%j is refused with %s", async (sql, code) => {
    await expect(it.client.querySql(sql)).rejects.toMatchObject({ code });
  });

  test.each([
    ["SELECT generate_series(1, 10000)", 10_000, false],
    ["SELECT generate_series(1, 10001)", 10_000, true],
    ["SELECT repeat('x', n) FROM (VALUES (1), (9000000)) v (n)", 1, true],
  ])("%s gives %i rows", async (sql, count, truncated) => {
    const answer = await it.client.querySql(sql);
    expect([answer.rows.length, answer.truncated]).toEqual([count, truncated]);
  });

  test("a query cannot lift its timeout", async () => {
    const sql = new SqlReader(it.database, randomBytes(32), undefined);
    await expect(
      sql.query("SELECT set_config('statement_timeout', '0', false), pg_sleep(60)", 100),
    ).rejects.toMatchObject({ code: "QUERY_TIMEOUT" });
  });

  test("a node that cannot make a role needs a readerUrl, with no more rights than it should have", async () => {
    const secret = randomBytes(32);
    const name = `plain_${randomBytes(4).toString("hex")}`;
    await it.database.query(`CREATE ROLE ${name} LOGIN PASSWORD 'p'; GRANT SELECT ON attachments TO ${name}`);
    const own = it.database.connection.connectionString;
    const url = `${own}${own.includes("?") ? "&" : "?"}user=${name}&password=p`;
    const ask = (database, readerUrl) =>
      new SqlReader(database, secret, readerUrl).query("SELECT session_user");
    const unavailable = (message) => ({ code: "SQL_UNAVAILABLE", message: expect.stringMatching(message) });
    const plain = new Database({ connectionString: url });
    await expect(ask(plain, undefined).finally(() => plain.close())).rejects.toMatchObject(
      unavailable("cannot set up"),
    );
    expect((await ask(it.database, url)).rows).toEqual([[name]]);
    await expect(ask(it.database, own)).rejects.toMatchObject(unavailable("too many rights"));
    await it.database.query(`GRANT SELECT (secret) ON node_identity TO ${name}`);
    await expect(ask(it.database, url)).rejects.toMatchObject(unavailable("node_identity"));
  });
});
