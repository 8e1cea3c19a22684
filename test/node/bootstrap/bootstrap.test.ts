import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { findApps } from "../../../node/apps/find-apps.ts";
import { bootstrap } from "../../../node/bootstrap/bootstrap.ts";
import { initNode } from "../../../node/folder/init-node.ts";
import { readFolder } from "../../../node/folder/read-folder.ts";
import { openNodeInfo } from "../../../node/identity/node-info.ts";
import { thresholdKey } from "../../../runtime/crypto/keys.ts";
import { ed25519Signer } from "../../../runtime/crypto/signatures.ts";
import { edit, runCommand } from "../../cli/indenture.ts";
import { scratchFolder } from "../../kit/scratch.ts";

const scratch = scratchFolder();
const NOTARY = "notary: { validating: false }\n";
const refusal = (code, words) => expect.objectContaining({ code, message: expect.stringMatching(words) });
const config = (name, port, more = "") =>
  `myLegalName: O=${name}, L=London, C=GB\np2pAddress: 127.0.0.1:${port}\nrpcAddress: 127.0.0.1:${port + 1}\nrpcUsers: []\n${more}`;
let count = 0;

function write(directory, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), text);
  }
  return directory;
}

const network = (files) =>
  write(join(scratch, `network ${count++}`), {
    "alice_node.yaml": config("Alice", 100),
    "notary/node.yaml": config("Notary", 200, NOTARY),
    ...files,
  });

const snapshot = (directory) =>
  Object.fromEntries(
    readdirSync(directory, { recursive: true })
      .filter((name) => statSync(join(directory, name)).isFile())
      .map((name) => [name, readFileSync(join(directory, name), "latin1")]),
  );

function peersOf(folder) {
  const { rootCertificate } = readFolder(folder);
  return Object.values(snapshot(join(folder, "node-infos"))).map((blob) =>
    openNodeInfo(Buffer.from(blob, "latin1"), rootCertificate),
  );
}

test("files and folders become nodes that know each other, and a second run changes nothing", async () => {
  const owner = ed25519Signer().key;
  const directory = network({ "namespaces.yaml": `com.example: ${owner}` });
  expect((await runCommand(directory, "bootstrap", ".")).stdout).toMatch(
    /Made notary: O=Notary.*\(notary\)\n.*now at epoch 1/,
  );
  const [alice, notary] = ["alice", "notary"].map((name) => readFolder(join(directory, name)));
  expect(alice.network.hash).toBe(notary.network.hash);
  expect(alice.network.parameters).toMatchObject({
    allowAlways: false,
    namespaces: { "com.example": owner },
    notaries: [{ name: "O=Notary, L=London, C=GB", key: notary.notary.key, validating: false }],
  });
  expect(peersOf(alice.folder)).toEqual([notary.nodeInfo]);
  const before = snapshot(directory);
  expect(Object.keys(before).filter((name) => before[name] === before["network-root-key.pem"])).toHaveLength(
    1,
  );
  for (const name of ["network-root-key.pem", "alice/node.yaml", "alice/keys/node-ca.pem"])
    expect(statSync(join(directory, name)).mode & 0o777).toBe(0o600);
  expect((await bootstrap(directory)).changed).toBe(false);
  expect(snapshot(directory)).toEqual(before);
});

test("a new node keeps the epoch, and a new notary raises it and learns the earlier one", async () => {
  const directory = network();
  const first = (await bootstrap(directory)).network;
  const before = snapshot(directory);
  await bootstrap(write(directory, { "bob_node.yaml": config("Bob", 300) }));
  expect(snapshot(directory)).toMatchObject(before);
  expect(peersOf(join(directory, "alice"))).toHaveLength(2);
  await bootstrap(write(directory, { "another_node.yaml": config("Another", 400, NOTARY) }));
  const { network: second, epochs } = readFolder(join(directory, "another"));
  expect(second.parameters).toMatchObject({ epoch: 2, notaries: [first.parameters.notaries[0], {}] });
  expect(epochs.map(({ hash }) => hash)).toEqual([first.hash, second.hash]);
});

test("a changed address is signed at start with a higher serial, and a changed name is refused", async () => {
  const directory = network();
  const [{ folder, info }] = (await bootstrap(directory)).nodes;
  edit(join(folder, "node.yaml"), ":100", ":900");
  const renewed = readFolder(folder).nodeInfo;
  expect(renewed).toMatchObject({ key: info.key, address: { port: 900 } });
  expect(renewed.serial).toBeGreaterThan(info.serial);
  expect(readFolder(folder).nodeInfo.serial).toBe(renewed.serial);
  const [{ replacedConfig }] = (await bootstrap(directory)).nodes;
  expect(readFileSync(replacedConfig, "utf8")).toContain(":900");
  edit(join(folder, "node.yaml"), "Alice", "Alicia");
  expect(() => readFolder(folder)).toThrow(refusal("CONFIG_INVALID", /keeps its name/));
});

test("a run that was cut short is finished with the keys that it made", async () => {
  const directory = network();
  await bootstrap(directory);
  const keys = snapshot(join(directory, "alice/keys"));
  for (const name of [
    "certificates/p2p-tls.pem",
    "node.yaml",
    "node-info",
    "node-infos",
    "network-root.pem",
    "network-parameters",
  ])
    rmSync(join(directory, "alice", name), { recursive: true });
  await bootstrap(directory);
  expect(snapshot(join(directory, "alice/keys"))).toEqual(keys);
  expect(readFolder(join(directory, "alice")).network.parameters.epoch).toBe(1);
});

async function expectRefused(directory, code, words) {
  const before = snapshot(directory);
  await expect(bootstrap(directory)).rejects.toEqual(refusal(code, words));
  expect(snapshot(directory)).toEqual(before);
}

test.each([
  ["bob_node.yaml", config("ALICE", 300), /bob_node.yaml:1: myLegalName: .*alice_node.yaml has this name/],
  ["bob_node.yaml", config("Bob", 101), /bob_node.yaml:2: p2pAddress: .* the rpcAddress of .*alice/],
  ["bob_node.yaml", config("Bob, Ltd", 300), /bob_node.yaml:1: myLegalName: .*comma/],
  ["bob_node.yaml", `${config("Bob", 300)}\nadvertisedAddresses: [a:1, a:1]`, /advertisedAddresses: .*twice/],
  [
    "bob_node.yaml",
    `${config("Bob", 300)}\nadvertisedAddresses: [0.0.0.0:1]`,
    /advertisedAddresses.*one host/,
  ],
  ["bob_node.yaml", config("Bob", 300).replace("127.0.0.1", "0.0.0.0"), /:2: p2pAddress: .*one host/],
  ["network-epochs_node.yaml", config("Bob", 300), /cannot be a node's folder/],
  ["exclude_whitelist.txt", "# none\r\na b", /exclude_whitelist.txt:2: "a b"/],
  ["bob_node.yaml", config("Bob", 300, "apps: [finanse]"), /bob_node.yaml:5: apps\[0\]: .*finance/],
  ["bob_node.yml", config("Bob", 300), /bob_node.yml: .*must end in _node.yaml/],
  ["exclude_whitelist.txt.txt", "a.B", /The folder has "exclude_whitelist.txt.txt"/],
  ["Namespaces.yml", "", /The folder has "Namespaces.yml"/],
  ["namespaces.yaml", "com.example: me", /namespaces.yaml:1/],
])("a bad %s stops the run before any write (%#)", async (name, text, words) => {
  await expectRefused(network({ [name]: text }), "CONFIG_INVALID", words);
});

test("a lost key is never replaced, and another network's node is never taken over", async () => {
  const directory = network();
  await bootstrap(directory);
  initNode(join(directory, "lone"), { port: 0 });
  await expectRefused(directory, "FOREIGN_NODE", /lone/);
  rmSync(join(directory, "lone"), { recursive: true });
  rmSync(join(directory, "notary/keys/notary.pem"));
  await expectRefused(directory, "MISSING_KEY", /notary\.pem/);
  rmSync(join(directory, "network-root-key.pem"));
  await expectRefused(directory, "MISSING_KEY", /network-root-key\.pem/);
});

test("apps are built, copied and whitelisted, and a new version is appended", async () => {
  const directory = network({
    "alice_node.yaml": config("Alice", 100, "apps: [finance, my app]\n"),
    "exclude_whitelist.txt": "\uFEFFfinance.Cash  # pinned by hash\r\n\r\n",
    "my app/app.yaml": "name: notes\ncontracts: [message]\n",
  });
  cpSync("contracts/message", join(directory, "my app/message"), { recursive: true });
  const first = (await bootstrap(directory)).network.parameters.whitelist;
  expect(Object.keys(first).sort()).toEqual(["demo.Message", "finance.CommercialPaper"]);
  edit(join(directory, "my app/message/indenture.yaml"), "version: 1", "version: 2");
  const second = (await bootstrap(directory)).network.parameters;
  rmSync(join(directory, "my app"), { recursive: true });
  const {
    folder,
    config: { apps },
  } = readFolder(join(directory, "alice"));
  const [finance, notes] = await findApps(folder, apps);
  expect(second).toMatchObject({
    epoch: 2,
    whitelist: { "demo.Message": [...first["demo.Message"], notes.contracts[0].id] },
  });
  expect(readdirSync(join(folder, "apps/notes/contracts"))).toHaveLength(1);
  expect(readFileSync(join(folder, "apps/finance/flows.cjs"), "utf8")).toBe(
    readFileSync(finance.script, "utf8"),
  );
}, 60_000);

test("without copying, an app is whitelisted and the node finds it where it lies", async () => {
  const directory = network({ "alice_node.yaml": config("Alice", 100, "apps: [built]") });
  cpSync("dist/apps/finance", join(directory, "built"), { recursive: true });
  const { parameters } = (await bootstrap(directory, { copy: false })).network;
  const {
    folder,
    config: { apps },
  } = readFolder(join(directory, "alice"));
  expect(parameters.whitelist["finance.Cash"]).toHaveLength(1);
  expect(readdirSync(folder)).not.toContain("apps");
  expect(await findApps(folder, apps)).toMatchObject([{ folder: join(directory, "built") }]);
});

const SERVICE = "O=Service, L=London, C=GB";
const serving = ({
  validating = false,
  name = SERVICE,
  record = 'etcd: { endpoints: ["http://127.0.0.1:1"] }',
} = {}) => `notary: { validating: ${validating}, serviceLegalName: "${name}", ${record} }\n`;
const service = (second) =>
  network({
    "one_node.yaml": config("One", 300, serving()),
    "two_node.yaml": config("Two", 400, serving(second)),
  });

test("the nodes of a service are one notary, whose key any of them fulfils and nothing changes", async () => {
  const directory = service();
  const { notaries } = (await bootstrap(directory)).network.parameters;
  const members = ["one", "two"].map((name) => readFolder(join(directory, name)));
  const key = thresholdKey(
    1,
    members.map(({ notary }) => notary.key),
  );
  expect(notaries).toEqual([expect.anything(), { name: SERVICE, key, validating: false }]);
  expect(members.map(({ nodeInfo }) => nodeInfo.notary.key)).toEqual([key, key]);
  for (const [file, text, words] of [
    ["three_node.yaml", config("Three", 500, serving()), /no node can join later/],
    ["notary_node.yaml", config("Notary", 200, serving()), /key serves O=Notary/],
    ["two_node.yaml", config("Two", 400, NOTARY), /key serves O=Service/],
  ]) {
    const before = snapshot(write(directory, { [file]: text }));
    await expect(bootstrap(directory)).rejects.toEqual(refusal("CONFIG_INVALID", words));
    expect(snapshot(directory)).toEqual(before);
    rmSync(join(directory, file));
  }
  write(directory, { "two/node.yaml": config("Two", 400, NOTARY) });
  expect(() => readFolder(join(directory, "two"))).toThrow(/one of several that serve/);
  rmSync(join(directory, "two"), { recursive: true });
  expect((await bootstrap(directory)).changed).toBe(false);
});

test.each([
  [{ validating: true }, /must agree/],
  [{ record: 'etcd: { endpoints: ["http://127.0.0.1:2"] }' }, /another record/],
  [{ record: 'etcd: { endpoints: ["http://127.0.0.1:1"], prefix: other }' }, /another record/],
  [{ record: "" }, /share one record/],
  [{ name: "O=Alice, L=London, C=GB" }, /needs its own/],
])("a service whose second node has %j is refused", async (second, words) => {
  await expect(bootstrap(service(second))).rejects.toEqual(refusal("CONFIG_INVALID", words));
});
