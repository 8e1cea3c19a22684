import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import JSZip from "jszip";
import { describe, expect, test, vi } from "vitest";
import { stringify } from "yaml";
import { loadConfig } from "../../../node/config/node-config.ts";
import { AuditLog, MAX_WAITING } from "../../../node/rpc/security/audit-log.ts";
import { LoginLimits } from "../../../node/rpc/security/login-limits.ts";
import { Logins } from "../../../node/rpc/security/logins.ts";
import { hashPassword, PasswordChecker } from "../../../node/rpc/security/passwords.ts";
import { Permissions } from "../../../node/rpc/security/permissions.ts";
import { usersInConfig } from "../../../node/rpc/security/users.ts";
import { connect } from "../../../sdk/client/index.ts";
import { login, useNode } from "../../kit/node.ts";

const password = "pass:wörd";
const passwordHash = await hashPassword(password);
const as = (username) => ({ username, password });
const rpcUsers = [
  { ...login, permissions: ["ALL"] },
  { username: "guest", passwordHash },
  { username: "reader", passwordHash, permissions: ["InvokeRpc.READ_ONLY"] },
  { username: "auditor", passwordHash, permissions: ["InvokeRpc.listAudit"] },
];
const it = useNode({ rpcUsers });
const status = async (...call) => (await it.call(...call)).status;
const audit = async (query) => (await it.client.listAudit(query)).entries;

describe("permissions", () => {
  test("a user has none by default, but can connect and ask who they are", async () => {
    const client = await connect({ url: it.node.url, ...as("guest") });
    expect(await client.whoami()).toEqual({ username: "guest", permissions: [] });
    await expect(client.networkParameters()).rejects.toMatchObject({ code: "PERMISSION_DENIED" });
  });

  test.each([
    ["reader", "/v1/network-parameters", undefined, 200],
    ["reader", "/v1/transactions", {}, 403],
    ["reader", "/v1/audit", undefined, 403],
    ["auditor", "/v1/audit", undefined, 200],
    ["auditor", "/v1/network-parameters", undefined, 403],
  ])("%s at %s with %j gets %i", async (user, path, body, expected) => {
    expect(await status(path, body, as(user))).toBe(expected);
  });

  test("every route says what access it needs", async () => {
    const { paths } = (await it.call("/v1/openapi.json")).body;
    const operations = Object.values(paths).flatMap(Object.values);
    expect(operations.length).toBeGreaterThan(9);
    expect(operations.filter((each) => !each["x-access"]).map((each) => each.operationId)).toEqual([]);
  });

  test("groups nest, a method without access is admin, and a wildcard ends at a dot", () => {
    const held = new Permissions(["InvokeRpc.READ_WRITE", "StartFlow.finance.*", "StartFlow.Ping"]);
    const levels = ["read", "write", "admin", undefined];
    expect(levels.map((access) => held.mayInvoke("x", access))).toEqual([true, true, false, false]);
    const flows = ["finance.Pay", "finance.a.B", "Ping", "financed.Pay", "finance", "Ping.x"];
    expect(flows.filter((flow) => held.mayStart(flow))).toEqual(flows.slice(0, 3));
    expect(new Permissions(["StartFlow.*"]).mayStart("a.B")).toBe(true);
    expect(new Permissions(["InvokeRpc.ADMIN"]).mayStart("a.B")).toBe(false);
  });
});

test.each([
  [{ rpcUsersInDatabase: {} }, /never both/],
  [{ rpcUsers: undefined }, /rpcUsers: this key is required/],
  [{ rpcUsers: [{ username: "a" }] }, /either passwordHash or password/],
  [{ rpcUsers: [{ username: "a", password, passwordHash }] }, /either passwordHash or password/],
  [{ rpcUsers: [{ username: "a", passwordHash: "secret" }] }, /expected an Argon2id hash/],
  [{ rpcUsers: [{ username: "a", passwordHash: passwordHash.replace("65536", "262145") }] }, /256 MiB/],
  [{ rpcUsers: [{ ...login, permissions: ["all"] }] }, /Did you mean "ALL"/],
  [{ rpcUsers: [{ ...login, permissions: ["InvokeRPC.whoami"] }] }, /Did you mean "InvokeRpc.whoami"/],
  [{ rpcUsers: [{ ...login, permissions: ["StartFlow.fin*"] }] }, /is not ALL/],
  [{ rpcUsers: [login], devMode: false }, /plain password needs devMode/],
])("the config %j is refused", (keys, words) => {
  const file = join(it.scratch, "refused.yaml");
  const base = { myLegalName: "O=A, L=London, C=GB", rpcAddress: "127.0.0.1:0", devMode: true, rpcUsers };
  writeFileSync(file, stringify({ ...base, ...keys }));
  expect(() => loadConfig(file)).toThrow(words);
});

describe("logins", () => {
  test("hash-password hashes a piped line, and refuses an empty one", async () => {
    const { bin } = JSON.parse(readFileSync("package.json", "utf8"));
    const run = (input) =>
      spawnSync(process.execPath, [bin.indenture, "hash-password"], { input, encoding: "utf8" });
    const hash = run(`\ufeff${password.normalize("NFD")}\r\n \r\n`).stdout.trim();
    expect(await new PasswordChecker().matches(password, hash)).toBe(true);
    expect(run("\n").stderr).toMatch(/PASSWORD_INVALID/);
  });

  test("logins at once share one check, later ones need none, and an unknown user needs one", async () => {
    const checks = vi.spyOn(PasswordChecker.prototype, "matches");
    const logins = new Logins(usersInConfig([{ username: "a", passwordHash, permissions: [] }]));
    const logIn = (username) => logins.logIn({ ...as(username), address: "here" });
    await Promise.all(Array.from({ length: 200 }, () => logIn("a")));
    await logIn("a");
    expect(checks).toHaveBeenCalledTimes(1);
    await expect(logIn("b")).rejects.toMatchObject({ code: "LOGIN_FAILED" });
    expect(checks).toHaveBeenCalledTimes(2);
    checks.mockRestore();
  });

  test("the eleventh wrong password gets 429, and a verified client carries on", async () => {
    expect(await status("/v1/whoami", undefined, as("reader"))).toBe(200);
    const wrong = (n) => ({ headers: { authorization: `Basic ${btoa(`reader:wrong-${n}`)}` } });
    const replies = await Promise.all(
      Array.from({ length: 12 }, (_, n) => fetch(`${it.node.url}/v1/whoami`, wrong(n))),
    );
    const limited = replies.filter((reply) => reply.status !== 401);
    expect(limited.map((reply) => reply.status)).toEqual([429, 429]);
    expect(Number(limited[0].headers.get("retry-after"))).toBeGreaterThan(0);
    expect(await status("/v1/whoami", undefined, as("reader"))).toBe(200);
    expect(await audit({ username: "reader", outcome: "LOGIN_FAILED" })).toHaveLength(10);
    expect(await audit({ outcome: "TOO_MANY_LOGINS" })).toHaveLength(1);
  });

  test.each([
    [10, () => ["here", "a"]],
    [50, (n) => ["here", `user ${n}`]],
    [100, (n) => [`address ${n}`, "a"]],
  ])("a limit of %i counts only failures, and lifts after a minute", (limit, attempt) => {
    let nowMs = 0;
    const limits = new LoginLimits(() => nowMs);
    limits.charge(...attempt(0))();
    for (let n = 0; n < limit; n++) limits.charge(...attempt(n));
    nowMs = 45_000;
    expect(() => limits.charge(...attempt(limit))).toThrow(/in 15 seconds/);
    nowMs = 60_000;
    expect(() => limits.charge(...attempt(limit))).not.toThrow();
  });
});

describe("the audit log", () => {
  test("holds writes, verdicts, denials and failed logins, but no reads or passwords", async () => {
    const zip = await new JSZip().file("a.txt", "a").generateAsync({ type: "nodebuffer" });
    const { id } = await it.client.uploadAttachment(zip);
    await it.client.openAttachment(id);
    const { code } = await it.client.recordTransaction(Uint8Array.of(1));
    await it.call("/v1/attachments/a%00b", undefined, as("guest"));
    await it.call("/v1/whoami", undefined, { username: login.password, password: "admin" });
    expect(await audit({ limit: 4 })).toMatchObject([
      { username: null, method: "whoami", outcome: "LOGIN_FAILED" },
      { username: "guest", method: "openAttachment", subject: "a␀b", outcome: "PERMISSION_DENIED" },
      { username: "admin", method: "recordTransaction", outcome: code },
      { username: "admin", address: "127.0.0.1", method: "uploadAttachment", subject: id, outcome: "ok" },
    ]);
    expect(JSON.stringify(await audit({ limit: 1000 }))).not.toMatch(/test password|wrong-|wörd/);
  });

  test("pages and times divide the entries, and a bad query is refused", async () => {
    const outcome = "LOGIN_FAILED";
    const all = await audit({ outcome });
    const first = await it.client.listAudit({ outcome, limit: 3 });
    const rest = await it.client.listAudit({ outcome, after: first.next });
    expect([[...first.entries, ...rest.entries], rest.next]).toEqual([all, null]);
    expect(await audit({ outcome, from: all[0].time })).toEqual(all.slice(0, 1));
    expect(await audit({ outcome, until: all[0].time })).toEqual(all.slice(1));
    for (const query of [
      { limit: 1001 },
      { from: "today" },
      { from: "2016-12-31T23:59:60Z" },
      { usr: "a" },
      { after: "x" },
    ])
      expect(await status(`/v1/audit?${new URLSearchParams(query)}`)).toBe(400);
  });

  test("keeps entries while the table cannot be written, and counts those over its limit", async () => {
    const log = new AuditLog(it.database, 90, () => {});
    await it.database.query("ALTER TABLE audit_log ADD CONSTRAINT shut CHECK (method <> 'many')");
    for (let n = 0; n < MAX_WAITING + 3; n++)
      log.add({ username: "a", address: "", method: "many", subject: null, outcome: "ok" });
    await expect(log.flush()).rejects.toThrow(/shut/);
    await it.database.query("ALTER TABLE audit_log DROP CONSTRAINT shut");
    await log.close();
    const counted = await it.database.query("SELECT count(*)::int FROM audit_log WHERE method = 'many'");
    expect(counted).toEqual([{ count: MAX_WAITING }]);
    expect(await audit({ outcome: "AUDIT_OVERFLOW" })).toMatchObject([{ subject: "3" }]);
  });

  test("is written at shutdown, and loses only what is older than the retention", async () => {
    await it.database.query(`INSERT INTO audit_log (time, address, method, outcome)
      VALUES (now() - interval '91 days', '', 'aged', 'old'), (now() - interval '89 days', '', 'aged', 'kept')`);
    await it.call("/v1/attachments/last", undefined, as("guest"));
    await it.restart();
    expect(await audit({ subject: "last" })).toHaveLength(1);
    await expect
      .poll(() => audit({ method: "aged" }), { timeout: 20_000 })
      .toMatchObject([{ outcome: "kept" }]);
  });
});

test("a misspelled method stops the node from starting", async () => {
  it.configure({ rpcUsers: [{ ...login, permissions: ["InvokeRpc.nodeInf"] }] });
  await expect(it.restart()).rejects.toThrow(/rpcUsers\[0\].*Did you mean "nodeInfo"/);
  it.configure({ rpcUsers: [{ ...login, permissions: ["InvokeRpc.startFlow"] }] });
  await expect(it.start()).rejects.toThrow("StartFlow.<name>");
});

test("users in tables get their roles' permissions, and changes arrive as the cache ages", async () => {
  const sql = (text, ...values) => it.database.query(text, values);
  const adminHash = await hashPassword(login.password);
  await sql("INSERT INTO users VALUES ('admin', $1), ('o''neil', $2)", adminHash, passwordHash);
  await sql("INSERT INTO user_roles VALUES ('o''neil', 'clerk')");
  await sql("INSERT INTO roles_permissions VALUES ('clerk', 'InvokeRpc.READ_ONLY'), ('boss', 'ALL')");
  it.configure({ rpcUsers: undefined, rpcUsersInDatabase: { cacheSeconds: 1, cacheEntries: 1 } });
  await it.start();
  const read = (user = as("o'neil")) => status("/v1/network-parameters", undefined, user);
  expect([await read(), await read(as("a\0b"))]).toEqual([200, 401]);
  expect(await Promise.all([read(login), read(), read(login), read()])).toEqual([403, 200, 403, 200]);
  await sql("DELETE FROM user_roles");
  await expect.poll(read, { timeout: 20_000 }).toBe(403);
  await sql("UPDATE users SET password_hash = $1", adminHash);
  await expect.poll(read, { timeout: 20_000 }).toBe(401);
});
