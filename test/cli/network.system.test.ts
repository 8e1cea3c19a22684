import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { bootstrap } from "../../node/bootstrap/bootstrap.ts";
import { lockFolder } from "../../node/folder/lock.ts";
import { connect } from "../../sdk/client/index.ts";
import { freePort } from "../../testing/loopback-nodes.ts";
import { scratchFolder } from "../kit/scratch.ts";
import { indenture, MAIN } from "./indenture.ts";

const scratch = scratchFolder();
const login = { username: "admin", password: "secret" };
const NODES = {
  alice: "myLegalName: O=Alice, L=London, C=GB\nadvertisedServices: [rates, news]",
  notary: "myLegalName: O=Notary, L=London, C=GB\nnotary: { validating: false }\nadvertisedServices: [news]",
};
const PATIENTLY = { timeout: 100_000, interval: 20 };
let nodes;

beforeAll(async () => {
  for (const [name, text] of Object.entries(NODES)) {
    const port = await freePort();
    const rest = `p2pAddress: 127.0.0.1:${port}\nrpcAddress: 127.0.0.1:0\ndevMode: true\nlogLevel: warn
rpcUsers: [{ username: admin, password: secret, permissions: [ALL] }]`;
    writeFileSync(join(scratch, `${name}_node.yaml`), `${text}\n${rest}\n`);
  }
  ({ nodes } = await bootstrap(scratch));
});

function run() {
  const child = spawn(process.execPath, [MAIN, "network", "start", scratch]);
  const it = { child, output: "", ended: once(child, "close").then(([status]) => status) };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (chunk) => {
      it.output += chunk;
    });
  }
  onTestFinished(async () => {
    child.kill();
    await it.ended;
  });
  return it;
}

async function start() {
  const network = run();
  await vi.waitFor(() => expect(network.output).toContain("All 2 nodes are ready."), PATIENTLY);
  return network;
}

function expectNothingRuns() {
  for (const { folder } of nodes) {
    expect(existsSync(join(folder, "database/data/postmaster.pid")), folder).toBe(false);
    lockFolder(folder)();
  }
}

test("the nodes know each other, and Ctrl-C stops them all", async () => {
  const network = await start();
  const client = await connect({
    url: /^\[alice\] O=Alice.* ready at (\S+)$/m.exec(network.output)[1],
    ...login,
  });
  const parties = nodes.map(({ info: { name, key, address, services, notary } }) => ({
    name,
    key,
    address: `127.0.0.1:${address.port}`,
    services,
    notary,
  }));
  const [alice, notary] = parties;
  expect(await client.listParties()).toEqual(parties);
  expect(await client.findParty({ name: "nota" })).toEqual(notary);
  expect(await client.findParty({ key: notary.key })).toEqual(notary);
  expect(await client.findParty({ key: await client.freshKey() })).toEqual(alice);
  expect(await client.findParty({ service: "rates" })).toEqual(alice);
  for (const query of [{ name: "Bob" }, { service: "none" }, { key: `ed25519:${"11".repeat(32)}` }])
    expect(await client.findParty(query)).toBeNull();
  for (const [query, code] of [
    [{ name: "London" }, "AMBIGUOUS_PARTY"],
    [{ service: "news" }, "AMBIGUOUS_PARTY"],
    [{ key: "x" }, "KEY_INVALID"],
    [{}, "REQUEST_INVALID"],
    [{ name: "Alice", service: "rates" }, "REQUEST_INVALID"],
  ])
    await expect(client.findParty(query)).rejects.toMatchObject({ code });

  network.child.kill("SIGINT");
  expect(await network.ended).toBe(0);
  expect(network.output).toMatch(/^\[notary\] Stopped\.$/m);
  expectNothingRuns();
});

test("when a node is killed, the others and its database are stopped", async () => {
  const network = await start();
  process.kill(Number(readFileSync(join(nodes[0].folder, "node.lock"), "utf8")), "SIGKILL");
  expect(await network.ended).toBe(2);
  expect(network.output).toContain("error NODE_FAILED: The node alice ended with SIGKILL.");
  expectNothingRuns();
});

test("when the command itself is killed, its nodes stop", async () => {
  (await start()).child.kill("SIGKILL");
  await vi.waitFor(expectNothingRuns, PATIENTLY);
});

test("a node that cannot start stops the rest, and its folder's name stays text", async () => {
  const broken = join(scratch, "red\u001b[31m");
  mkdirSync(broken);
  onTestFinished(() => rmSync(broken, { recursive: true }));
  writeFileSync(join(broken, "node.yaml"), "rpcAddress: nowhere\n");
  const network = run();
  expect(await network.ended).toBe(2);
  expect(network.output).toContain("[red\\u001b[31m] error CONFIG_INVALID");
  expect(network.output).not.toContain("\u001b");
  expect(network.output).not.toContain("nodes are ready");
  expectNothingRuns();
});

test.each(["missing", "alice", "alice_node.yaml"])("%s is not a network's folder", (name) => {
  expect(indenture(scratch, "network", "start", name)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("error NODE_NOT_FOUND"),
  });
});
