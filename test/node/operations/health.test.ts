import { once } from "node:events";
import { createServer } from "node:net";
import { Writable } from "node:stream";
import { Registry } from "prom-client";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { readFolder } from "../../../node/folder/read-folder.ts";
import { makeServerCertificate } from "../../../node/identity/certificates.ts";
import { watchCertificates } from "../../../node/monitoring/certificates.ts";
import { DatabaseProbe } from "../../../node/monitoring/database-probe.ts";
import { diskTroubles } from "../../../node/monitoring/disks.ts";
import { createLog, isUnwritable } from "../../../node/monitoring/log.ts";
import { MIB } from "../../../runtime/profile/limits.ts";
import { useNode } from "../../kit/node.ts";

const DAY_MS = 86_400_000;
const it = useNode({ logLevel: "info" });
const health = async () => {
  const response = await fetch(`${it.node.url}/v1/health`);
  return [response.status, await response.json()];
};
const READY = [200, { status: "ready" }];
const blocked = (code, ...troubles) => [503, expect.objectContaining({ code, troubles })];
afterEach(() => vi.useRealTimers());

/** The codes that a probe finds, where its own connection differs so from the node's. */
async function probeWith(differences) {
  const connection = { ...it.database.connection, ...differences };
  const probe = new DatabaseProbe({ connection, query: (text) => it.database.query(text) });
  return (await probe.troubles(new AbortController().signal)).map(({ code }) => code);
}

test("strangers are told a trouble's code, and users its details", async () => {
  const { troubles } = it.node.services;
  expect(await health()).toEqual(READY);
  troubles.raise({ code: "STUCK", subject: "a secret", message: "A secret." });
  expect(await health()).toEqual([200, { status: "ready", troubles: ["STUCK"] }]);
  troubles.raise({ code: "STUCK", message: "A secret.", isBlocking: true });
  const answer = await health();
  expect(answer).toEqual(blocked("NODE_UNHEALTHY", "STUCK"));
  expect(JSON.stringify(answer)).not.toContain("secret");
  expect(await it.client.listTroubles()).toMatchObject([
    { code: "STUCK", subject: "a secret", message: "A secret.", blocking: false },
    { subject: null, blocking: true },
  ]);
  expect(await it.client.metrics()).toContain('indenture_troubles{code="STUCK",blocking="true"} 1');
  troubles.clear("STUCK");
  troubles.clear("STUCK", "a secret");
  expect(await health()).toEqual(READY);
});

test("a held head and a silent socket each count as a stall, and metrics still answer", async () => {
  const silent = createServer((socket) => socket.resume()).listen(0, "127.0.0.1");
  await once(silent, "listening");
  onTestFinished(() => void silent.close());
  const connection = { host: "127.0.0.1", port: silent.address().port };
  const probe = new DatabaseProbe({ connection, query: (text) => it.database.query(text) });
  await it.database.transaction(async (sql) => {
    await sql.query("SELECT FROM ledger_head FOR UPDATE; LOCK flows");
    const signal = new AbortController().signal;
    expect(await Promise.all([health(), probe.troubles(signal), it.client.metrics()])).toEqual([
      blocked("DATABASE_UNAVAILABLE", "DATABASE_STALLED"),
      [expect.objectContaining({ code: "DATABASE_STALLED" })],
      expect.stringContaining("indenture_troubles"),
    ]);
  });
  expect(await health()).toEqual(READY);
});

test("a read-only database is not ready, and is logged once", async () => {
  const [{ name }] = await it.database.query("SELECT current_database() AS name");
  await it.database.query(`ALTER DATABASE "${name}" SET default_transaction_read_only = on`);
  for (const _ of [1, 2])
    expect(await health()).toEqual(blocked("DATABASE_UNAVAILABLE", "DATABASE_READ_ONLY"));
  expect(it.log.filter(({ trouble }) => trouble === "DATABASE_READ_ONLY")).toHaveLength(1);
  await it.database.query(`ALTER DATABASE "${name}" RESET default_transaction_read_only`);
  expect(await health()).toEqual(READY);
});

test("a database that cannot grow a file is full", async () => {
  await it.database.query(`CREATE SCHEMA crammed; CREATE FUNCTION crammed.repeat(text, integer) RETURNS text
    LANGUAGE plpgsql AS $$ BEGIN RAISE 'No space left on device' USING ERRCODE = 'disk_full'; END $$`);
  expect(await probeWith({ options: "-c search_path=public,crammed,pg_catalog" })).toEqual(["DATABASE_FULL"]);
});

test("a limit on temporary files is no trouble", async () => {
  expect(await probeWith({ options: "-c temp_file_limit=0" })).toEqual([]);
});

test("a pooler that has no connection to spare does not block a node that has its own", async () => {
  // AuthenticationOk, and ReadyForQuery.
  const welcome = Buffer.from("5200000008000000005a0000000549", "hex");
  const pooler = createServer((socket) => socket.once("data", () => socket.write(welcome)));
  await once(pooler.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void pooler.close());
  const connectionString = `postgres://node@127.0.0.1:${pooler.address().port}/node`;
  expect(await probeWith({ connectionString })).toEqual(["DATABASE_CROWDED"]);
});

test("a certificate is announced a month before it ends", async () => {
  const [, seconds] = /expiry_seconds\{certificate="tls"\} (\S+)/.exec(await it.client.metrics());
  const endMs = Date.now() + seconds * 1000;
  const codesAt = async (now) => {
    vi.useFakeTimers({ toFake: ["Date"], now });
    return (await it.client.listTroubles())
      .filter(({ subject }) => subject === "tls")
      .map(({ code }) => code);
  };
  expect(await codesAt(endMs - 31 * DAY_MS)).toEqual([]);
  expect(await codesAt(endMs - 29 * DAY_MS)).toEqual(["CERTIFICATE_EXPIRING"]);
  expect(await codesAt(endMs + DAY_MS)).toEqual(["CERTIFICATE_EXPIRED"]);
  expect((await health())[1].troubles).toContain("CLOCKS_DIFFER");
});

test("an ended certificate blocks at the head of the RPC chain, and only warns further up", async () => {
  const good = (await makeServerCertificate(["localhost"])).certificate;
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() - 1000 * DAY_MS });
  const ended = (await makeServerCertificate(["localhost"])).certificate;
  vi.useRealTimers();
  const troublesOf = (cert) =>
    watchCertificates(new Registry(), { ...readFolder(it.folder), rpcTls: { cert } })();
  expect(troublesOf(good + ended)).toMatchObject([{ code: "CERTIFICATE_EXPIRED", isBlocking: false }]);
  expect(troublesOf(ended + good)).toMatchObject([{ code: "CERTIFICATE_EXPIRED", isBlocking: true }]);
});

test("an old backlog and dead letters are troubles", async () => {
  await it.database.query(`INSERT INTO outbox (id, peer_key, peer_name, flow_id, body, written_at, refused_at)
    SELECT gen_random_uuid(), 'key', 'O=Gone', 'flow', '', now() - interval '1 hour', refused
    FROM unnest(ARRAY[now(), NULL]) AS refused`);
  await it.client.outboxStatus();
  expect(await health()).toEqual([200, { status: "ready", troubles: ["BACKLOG_OLD", "DEAD_LETTERS"] }]);
});

test.each([
  [100_000, 1025, 1, []],
  [100_000, 1023, 1, ["DISK_LOW"]],
  [2000, 201, 1, []],
  [100_000, 15, 1, ["DISK_FULL"]],
  [100_000, 50_000, 0, ["DISK_FULL"]],
])("a disk of %d MiB with %d MiB and %d inodes free has %j", (blocks, bavail, ffree, codes) => {
  const found = diskTroubles("folder", { bsize: MIB, blocks, bavail, files: 9, ffree });
  expect(found.map(({ code }) => code)).toEqual(codes);
});

test("a log that cannot be written throws nothing, and says so until it can", async () => {
  let isFull = true;
  const write = () => {
    if (isFull) throw new Error("ENOSPC");
  };
  const log = createLog("info", { write });
  log.info("lost");
  expect(isUnwritable(log)).toBe(true);
  isFull = false;
  log.info("kept");
  expect(isUnwritable(log)).toBe(false);
  const piped = createLog("info", new Writable({ write: (_, __, done) => done(new Error("EPIPE")) }));
  piped.info("lost");
  await expect.poll(() => isUnwritable(piped)).toBe(true);
});
