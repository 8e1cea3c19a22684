import { once } from "node:events";
import { readFileSync, statSync } from "node:fs";
import { get } from "node:https";
import { join } from "node:path";
import { afterEach, beforeAll, expect, test, vi } from "vitest";
import { loginFromEnvironment } from "../../../cli/login.ts";
import { addRpcCertificate } from "../../../node/folder/add-certificate.ts";
import { readTls } from "../../../node/folder/read-tls.ts";
import { makeServerCertificate } from "../../../node/identity/certificates.ts";
import { startNode } from "../../../node/index.ts";
import { isLoopback } from "../../../node/ports.ts";
import { hashPassword } from "../../../node/rpc/security/passwords.ts";
import { runCommand } from "../../cli/indenture.ts";
import { login, useNode } from "../../kit/node.ts";
import { installNotes } from "../notes.ts";

const it = useNode({ logLevel: "info" });
let note;
beforeAll(async () => {
  note = await installNotes(it.client, it.scratch);
});
afterEach(() => vi.unstubAllEnvs());

test("the node tells its time and its release", async () => {
  const before = Date.now();
  const time = (await it.client.currentNodeTime()).getTime();
  expect(time).toBeGreaterThanOrEqual(before);
  expect(time).toBeLessThanOrEqual(Date.now());
  expect((await it.client.nodeInfo()).releaseVersion).toBe(
    JSON.parse(readFileSync("package.json", "utf8")).version,
  );
});

test("requests, verdicts and commits are measured, and not logged", async () => {
  const { gas } = await it.client.recordTransaction(note().blob);
  await it.client.verifyTransaction(note({ notes: ["forbidden"] }).blob);
  await it.call("/no/such/route");
  expect((await it.client.metrics()).split("\n")).toEqual(
    expect.arrayContaining([
      'indenture_http_requests_total{method="recordTransaction",status="200"} 1',
      'indenture_http_requests_total{method="unknown",status="404"} 1',
      'indenture_verdicts_total{verdict="valid"} 1',
      'indenture_verdicts_total{verdict="invalid"} 1',
      `indenture_gas_total{verdict="valid"} ${gas}`,
      "indenture_commit_group_size_sum 1",
      "indenture_commit_group_duration_seconds_count 1",
      "indenture_commit_queue_depth 0",
      'indenture_database_connections{pool="own",state="waiting"} 0',
      expect.stringMatching(/^process_resident_memory_bytes \d+/),
    ]),
  );
  expect(it.log.map(({ msg }) => msg)).toEqual(["The node is ready."]);
  expect((await fetch(`${it.node.url}/metrics`)).status).toBe(401);
});

test("a node that is stopping takes no new request, and finishes the write in progress", async () => {
  const { id, blob } = note({ notes: ["last"] });
  const { answer, stopped } = await it.database.transaction(async (sql) => {
    await sql.query("LOCK TABLE ledger_head IN EXCLUSIVE MODE");
    const answer = it.client.recordTransaction(blob);
    const waiters = () => it.database.query("SELECT 1 FROM pg_locks WHERE NOT granted");
    await expect.poll(waiters, { timeout: 60_000 }).not.toEqual([]);
    const stopped = it.node.stop();
    const isServing = () =>
      fetch(`${it.node.url}/v1/health`).then(
        ({ ok }) => ok,
        () => false,
      );
    await expect.poll(isServing, { timeout: 60_000 }).toBe(false);
    return { answer, stopped };
  });
  expect((await answer).verdict).toBe("valid");
  await stopped;
  await it.start();
  expect((await it.call(`/v1/transactions/${id}`)).status).toBe(200);
});

test.each([true, false])(
  "with devMode %s, a fault's cause is in the log under the request's id",
  async (devMode) => {
    const passwordHash = await hashPassword(login.password);
    it.configure({ devMode, rpcUsers: [{ username: login.username, passwordHash, permissions: ["ALL"] }] });
    await it.restart();
    await it.database.query("ALTER TABLE transactions RENAME TO mislaid");
    const { body } = await it.call(`/v1/transactions/${"0".repeat(64)}`);
    await it.database.query("ALTER TABLE mislaid RENAME TO transactions");
    expect(body).toMatchObject({ status: 500, code: "INTERNAL_ERROR" });
    expect(body.detail.includes("does not exist")).toBe(devMode);
    const lines = it.log.filter(({ requestId }) => requestId === body.requestId);
    expect(lines).toMatchObject([
      { level: "error", err: { message: expect.stringContaining("does not exist") } },
    ]);
    expect(JSON.stringify(it.log)).not.toMatch(/test password|Basic /);
  },
);

test("without devMode, the database's reason for failing is only in the log", async () => {
  const { body } = await it.database.transaction(async (sql) => {
    await sql.query("LOCK TABLE transactions");
    const answer = it.call(`/v1/transactions/${"0".repeat(64)}`);
    const cutOff = () =>
      it.database.query("SELECT pg_terminate_backend(pid) FROM pg_locks WHERE NOT granted");
    await expect.poll(cutOff, { timeout: 60_000 }).not.toEqual([]);
    return answer;
  });
  expect(body).toMatchObject({ status: 503, detail: expect.not.stringContaining("terminating") });
  expect(it.log.find(({ requestId }) => requestId === body.requestId).err.message).toContain("terminating");
});

test("a node serves TLS with the certificate that the command makes", async () => {
  const { stdout } = await runCommand(it.scratch, "node", "certificate", it.folder);
  expect(stdout).toContain("rpcTls: { certificate: rpc-certificate.pem, key: keys/rpc-tls.pem }");
  const rpcTls = { certificate: "rpc-certificate.pem", key: "keys/rpc-tls.pem" };
  expect(statSync(join(it.folder, rpcTls.key)).mode & 0o777).toBe(0o600);
  await expect(addRpcCertificate(it.folder, ["a"])).rejects.toMatchObject({ code: "FILE_EXISTS" });
  expect(() => readTls(it.folder, { ...rpcTls, key: "keys/identity.pem" })).toThrow(/is not the key of/);
  expect(() => readTls(it.folder, { ...rpcTls, certificate: "node.yaml" })).toThrow(/holds no certificate/);

  await it.node.stop();
  it.configure({ rpcTls });
  it.node = await startNode(it.folder, { logTo: { write: () => {} } });
  vi.stubEnv("INDENTURE_USER", login.username);
  vi.stubEnv("INDENTURE_PASSWORD", login.password);
  vi.stubEnv("INDENTURE_CA", join(it.folder, rpcTls.certificate));
  const { ca } = loginFromEnvironment();
  const health = async (options) =>
    (await once(get(`${it.node.url}/v1/health`, { agent: false, ...options }), "response"))[0].resume()
      .statusCode;
  expect(await health({ ca })).toBe(200);
  await expect(health({})).rejects.toThrow(/self-signed/);
  await expect(health({ ca, servername: "other.example" })).rejects.toThrow(/altnames/);
  await expect(fetch(`${it.node.url.replace("https", "http")}/v1/health`)).rejects.toThrow();
  vi.stubEnv("INDENTURE_CA", join(it.folder, "node.yaml"));
  expect(loginFromEnvironment).toThrow(/holds no certificate/);
});

test.each(["", "a b", "host:10003", "https://host", "a/b", "a,CN=b", "1.2.3"])(
  "%j is no host",
  async (host) => {
    await expect(makeServerCertificate([host])).rejects.toMatchObject({ code: "HOST_INVALID" });
  },
);

test("only this machine's own addresses count as loopback", () => {
  const own = ["127.0.0.1", "127.9.9.9", "::1", "localhost"];
  const hosts = [...own, "0.0.0.0", "::", "192.0.2.1", "127.0.0.1.example.com"];
  expect(hosts.filter((host) => isLoopback({ host, port: 0 }))).toEqual(own);
});
