import { generateKeyPairSync } from "node:crypto";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findMembers } from "../../../node/bootstrap/members.ts";
import { loadConfig } from "../../../node/config/node-config.ts";
import { initNode } from "../../../node/folder/init-node.ts";
import { readPrivateKey } from "../../../node/folder/key-files.ts";
import { scratchFolders } from "../../kit/scratch.ts";
import { SAVED_FORMS } from "../../saved-forms.ts";

const folderWith = scratchFolders();
const CONFIG = "myLegalName: O=Société, L=Zürich, C=CH\nrpcAddress: 127.0.0.1:1\nrpcUsers: []\n";
const fileOf = (contents) => join(folderWith({ "node.yaml": contents }), "node.yaml");

test.each(SAVED_FORMS)("node.yaml and an indented key may be saved in %s", (_, save) => {
  const text = `${CONFIG.normalize("NFD")}rpcTls: { certificate: tls\\a.pem, key: 'tls\\b.pem' }\n`;
  expect(loadConfig(fileOf(save(text)))).toMatchObject({
    myLegalName: "O=Société, L=Zürich, C=CH",
    rpcTls: { certificate: "tls/a.pem", key: "tls/b.pem" },
  });
  const { privateKey } = generateKeyPairSync("ed25519");
  const pem = privateKey.export({ type: "pkcs8", format: "pem" }).replace(/^/gm, " \u00a0");
  expect(readPrivateKey(fileOf(save(pem))).equals(privateKey)).toBe(true);
});

test.each([
  ["notary:\n  validating: true\n  etcd:\n    endpoint: []", /:7: notary.etcd.endpoint: .*mean "endpoints"/],
  ["logLevel: Debug", /:4: logLevel: .*Did you mean "debug"/],
  ["devMode: yes", /:4: devMode: expected true or false\.$/],
  ['auditRetentionDays: "30"', /:4: .*expected a number, without quotes\.$/],
  ["auditRetentionDays: 0", /:4: .*expected at least 1\.$/],
  ["apps: finance", /:4: apps: expected a list/],
  ["trustedSigners:\n  a b: []", /:5: .*expected a namespace/],
])("%j is refused in plain words", (line, words) => {
  expect(() => loadConfig(fileOf(CONFIG + line))).toThrow(words);
});

test("a password that looks like a slip is written so that it reads back", () => {
  const [folder, password] = [folderWith(), "“open”\u00a0"];
  initNode(folder, { port: 0, password });
  expect(loadConfig(join(folder, "node.yaml")).rpcUsers).toMatchObject([{ password }]);
});

test("nodes that listen on every interface clash only where they advertise one host", () => {
  const node = (name, host) =>
    `${CONFIG.replace("Société", name)}p2pAddress: 0.0.0.0:2\nadvertisedAddresses: [${host}:2]`;
  const members = (host) =>
    findMembers(folderWith({ "a_node.yaml": node("A", "a.test"), "b_node.yaml": node("B", host) }));
  expect(members("b.test")).toHaveLength(2);
  expect(() => members("a.test")).toThrow(/is taken by/);
});
