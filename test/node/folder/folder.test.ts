import { cpSync, existsSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { initNode } from "../../../node/folder/init-node.ts";
import { readFolder } from "../../../node/folder/read-folder.ts";
import { scratchFolder } from "../../kit/scratch.ts";

const scratch = scratchFolder();
let count = 0;

function fresh(options) {
  const folder = join(scratch, `node ${count++}`);
  initNode(folder, { port: 10_003, password: "secret", ...options });
  return folder;
}

const refusal = (code, words) => expect.objectContaining({ code, message: expect.stringMatching(words) });

test("a new node is its own notary, with a key apart from its identity, and keeps its secrets private", () => {
  const folder = fresh();
  const { config, identity, notary, network } = readFolder(folder);
  expect(config.rpcAddress).toEqual({ host: "127.0.0.1", port: 10_003 });
  expect(network.parameters).toMatchObject({ allowAlways: true, notaries: [{ key: notary.key }] });
  expect(notary.key).not.toBe(identity.key);
  for (const name of ["node.yaml", "keys/identity.pem", "keys/notary.pem", "keys/network-root.pem"])
    expect(statSync(join(folder, name)).mode & 0o777).toBe(0o600);
});

test.each(["0123", "true", "a: b # c", " é'\" "])("the password %j stays text", (password) => {
  expect(readFolder(fresh({ password })).config.rpcUsers[0].password).toBe(password);
});

test("no part of a node is overwritten", () => {
  const folder = fresh();
  const key = readFileSync(join(folder, "keys/identity.pem"));
  rmSync(join(folder, "node.yaml"));
  expect(() => initNode(folder, { port: 1 })).toThrow(refusal("FILE_EXISTS", /keys/));
  expect(readFileSync(join(folder, "keys/identity.pem"))).toEqual(key);
});

test("a login that could never be used makes nothing", () => {
  const folder = join(scratch, "colon");
  expect(() => initNode(folder, { port: 1, username: "a:b" })).toThrow(refusal("CONFIG_INVALID", /colon/));
  expect(existsSync(folder)).toBe(false);
});

test.each([
  ["rpcAddress", "rpcAdress", /node\.yaml:2: .*rpcAddress/],
  ["127.0.0.1:10003", "10003", /:2: rpcAddress: expected a host and a port/],
  ["10003", "70000", /:2: rpcAddress: expected a host and a port/],
  ["devMode: true", "devMode: maybe", /:3: devMode: /],
  [
    "127.0.0.1:10003\ndevMode: true",
    "0.0.0.0:10003",
    /:2: rpcAddress: plain HTTP is served only on loopback/,
  ],
  ["notary:", "logLevel: loud\nnotary:", /logLevel/],
  ["secret", "1234", /:6: .*quotes/],
  ["rpcUsers:", "rpcUsers:\n  - { username: admin, password: x }", /listed twice/],
  ["validating: true", "validating: false", /list it with "validating: true"/],
  ["notary:", "database: { url: mysql://x }\nnotary:", /database\.url: expected a URL/],
])("changing %j to %j is refused, saying where", (from, to, words) => {
  const folder = fresh();
  const file = join(folder, "node.yaml");
  writeFileSync(file, readFileSync(file, "utf8").replace(from, to));
  expect(() => readFolder(folder)).toThrow(refusal("CONFIG_INVALID", words));
});

test("another network's parameters, a damaged key and a missing folder are each named", () => {
  const [mixed, damaged] = [fresh(), fresh()];
  cpSync(join(damaged, "network-parameters"), join(mixed, "network-parameters"));
  writeFileSync(join(damaged, "keys/identity.pem"), "");
  expect(() => readFolder(mixed)).toThrow(refusal("PARAMETERS_INVALID", /not signed by the root/));
  expect(() => readFolder(damaged)).toThrow(refusal("KEY_INVALID", /identity\.pem/));
  expect(() => readFolder(join(scratch, "absent"))).toThrow(refusal("NODE_NOT_FOUND", /node init/));
});
