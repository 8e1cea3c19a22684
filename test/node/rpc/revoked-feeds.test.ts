import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { afterEach, beforeAll, beforeEach, expect, test, vi } from "vitest";
import { hashPassword } from "../../../node/rpc/security/passwords.ts";
import { HEARTBEAT_MS } from "../../../sdk/client/feed-events.ts";
import { login, useNode } from "../../kit/node.ts";
import { flowList } from "../flows/drive.ts";

let release;
const released = new Promise((resolve) => (release = resolve));
const { flows, define } = flowList();
define("Wait", (flow) => flow.call("the test", () => released));
const it = useNode({}, { flows });
const passwordHash = await hashPassword(login.password);
const otherHash = await hashPassword("another");
const basic = (username) => ({ authorization: `Basic ${btoa(`${username}:${login.password}`)}` });

beforeAll(async () => {
  await it.database.query(
    "INSERT INTO roles_permissions VALUES ('reader', 'InvokeRpc.READ_ONLY'), ('reader', 'StartFlow.test.Wait')",
  );
  await addReader(login.username);
  it.configure({ rpcUsers: undefined, rpcUsersInDatabase: { cacheSeconds: 1 } });
  await it.restart();
});
beforeEach(() => vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] }));
afterEach(() => vi.useRealTimers());

async function addReader(username) {
  await it.database.query("INSERT INTO users VALUES ($1, $2)", [username, passwordHash]);
  await it.database.query("INSERT INTO user_roles VALUES ($1, 'reader')", [username]);
}

async function openLines(path, request) {
  const { status, body } = await fetch(it.node.url + path, request);
  expect(status).toBe(200);
  return Readable.from(createInterface(Readable.fromWeb(body)))
    .map((line) => JSON.parse(line))
    [Symbol.asyncIterator]();
}

const openFeed = (path, headers) => openLines(path, { method: "POST", headers });

/** Lets heartbeats pass until the stream fails. */
async function lastLine(lines) {
  for await (const line of lines) {
    if (line.type === "error") return line;
    vi.advanceTimersByTime(HEARTBEAT_MS);
  }
}

test.each([
  ["role", "DELETE FROM user_roles WHERE username = $1", 403, "PERMISSION_DENIED"],
  ["account", "DELETE FROM users WHERE username = $1", 401, "LOGIN_FAILED"],
  ["password", `UPDATE users SET password_hash = '${otherHash}' WHERE username = $1`, 401, "LOGIN_FAILED"],
])("a user who loses their %s loses their open feeds", async (user, statement, status, code) => {
  await addReader(user);
  const feeds = [
    await openFeed("/v1/vault/feed", basic(user)),
    await openFeed("/v1/transactions/feed", basic(user)),
  ];
  await it.database.query(statement, [user]);
  for (const feed of feeds) expect(await lastLine(feed)).toMatchObject({ status, code });
});

test("logging out ends that session's feed", async () => {
  const fromConsole = { "x-indenture-console": "1" };
  const opened = await fetch(`${it.node.url}/v1/session`, {
    method: "POST",
    headers: { ...fromConsole, "content-type": "application/json" },
    body: JSON.stringify(login),
  });
  const headers = { ...fromConsole, cookie: opened.headers.get("set-cookie").split(";")[0] };
  const feed = await openFeed("/v1/vault/feed", headers);
  await fetch(`${it.node.url}/v1/session`, { method: "DELETE", headers });
  expect(await lastLine(feed)).toMatchObject({ status: 401, code: "LOGIN_REQUIRED" });
});

test("another user's flow is followed only while the permission lasts, and one's own to its end", async () => {
  await addReader("watcher");
  await addReader("starter");
  const { body: run } = await it.call("/v1/flows", { flow: "test.Wait" }, { ...login, username: "starter" });
  const follow = (user) => openLines(`/v1/flows/${run.id}/feed`, { headers: basic(user) });
  const [ofWatcher, ofStarter] = [await follow("watcher"), await follow("starter")];
  await it.database.query("DELETE FROM user_roles WHERE username IN ('watcher', 'starter')");
  expect(await lastLine(ofWatcher)).toMatchObject({ status: 403, code: "PERMISSION_DENIED" });
  release();
  const lines = [];
  for await (const line of ofStarter) lines.push(line);
  expect(lines.filter(({ type }) => type !== "heartbeat").at(-1)).toMatchObject({
    flow: { status: "completed" },
  });
});
