import { spawnSync } from "node:child_process";
import { X509Certificate } from "node:crypto";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { bootstrap } from "../../../node/bootstrap/bootstrap.ts";
import { Committer } from "../../../node/database/committer.ts";
import { Database } from "../../../node/database/database.ts";
import { migrate } from "../../../node/database/migrate.ts";
import { LAYOUT } from "../../../node/folder/layout.ts";
import { readFolder } from "../../../node/folder/read-folder.ts";
import { makeKeyProof } from "../../../node/identity/key-proof.ts";
import { openNetworkMap } from "../../../node/identity/network-map.ts";
import { signNodeInfo } from "../../../node/identity/node-info.ts";
import { MAX_NODE_INFOS } from "../../../node/identity/node-info-folder.ts";
import { Keys } from "../../../node/keys/keys.ts";
import { createLog } from "../../../node/monitoring/log.ts";
import { ed25519Signer } from "../../../runtime/crypto/signatures.ts";
import { useDatabase } from "../../kit/database.ts";
import { scratchFolder } from "../../kit/scratch.ts";

const scratch = scratchFolder();
const NODES = {
  alice: "myLegalName: O=Alice, L=London, C=GB",
  bank: "myLegalName: O=Bank, L=Zürich, C=CH\nadvertisedServices: [rates]",
  desk: "myLegalName: CN=Desk, O=Bank of Ely\\, Ltd, L=Ely, C=GB",
  notary: "myLegalName: O=Notary, L=London, C=GB\nnotary: { validating: false }",
};
const connection = useDatabase();
let alice, bank, desk, notary, stranger, database, keys;

async function network(name, nodes) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  for (const [index, [node, text]] of Object.entries(nodes).entries()) {
    const rest = `p2pAddress: 127.0.0.1:${20_000 + index}\nrpcAddress: 127.0.0.1:0\ndevMode: true
rpcUsers: [{ username: admin, password: secret, permissions: [ALL] }]`;
    writeFileSync(join(folder, `${node}_node.yaml`), `${text}\n${rest}\n`);
  }
  return (await bootstrap(folder)).nodes.map((node) => readFolder(node.folder));
}

beforeAll(async () => {
  [alice, bank, desk, notary] = await network("ours", NODES);
  [stranger] = await network("theirs", { notary: NODES.notary });
  database = new Database(connection);
  await migrate(database);
  keys = new Keys({
    database,
    committer: new Committer(database),
    identity: alice.identity,
    seal: undefined,
  });
});
afterAll(async () => {
  await database?.close();
});

const party = ({ nodeInfo: { name, key } }) => ({ name, key });
const code = (expected) => expect.objectContaining({ code: expected });

/** Alice's map, over a folder of its own that starts with these nodes' infos. */
async function open(...peers) {
  const folder = mkdtempSync(join(scratch, "map-"));
  const infos = join(folder, LAYOUT.nodeInfos);
  mkdirSync(infos);
  const put = (name, bytes) => writeFileSync(join(infos, name), bytes);
  for (const [index, peer] of peers.entries()) put(`peer-${index}`, peer.nodeInfo.blob);
  const warnings = [];
  const log = createLog("warn", { write: (line) => warnings.push(JSON.parse(line)) });
  const map = await openNetworkMap({ contents: { ...alice, folder }, database, keys, log });
  onTestFinished(() => map.close());
  return { map, infos, put, warnings };
}

function movedTo(port, { folder, nodeInfo, identity }, serials = 1) {
  const pem = readFileSync(join(folder, LAYOUT.identityChain), "utf8");
  const chain = pem
    .match(/-----BEGIN[^-]+-----[^-]+-----END[^-]+-----/g)
    .map((each) => new X509Certificate(each));
  const claims = { ...nodeInfo, addresses: [{ host: "127.0.0.1", port }], serial: nodeInfo.serial + serials };
  return signNodeInfo(claims, chain, [identity]);
}

describe("the folder", () => {
  test("gives the parties in name order, their services and the notaries", async () => {
    const { map } = await open(notary, bank, desk);
    expect(map.all()).toEqual([desk, alice, bank, notary].map(party));
    expect(map.byService("rates")).toEqual([party(bank)]);
    expect(map.notariesOf(notary.notary.key).map(({ name }) => name)).toEqual([party(notary).name]);
    expect(map.notariesOf(bank.identity.key)).toEqual([]);
  });

  test("is followed while the node runs", async () => {
    const { map, put, infos } = await open();
    const changed = vi.fn();
    map.onChanged(changed);
    put("bank", bank.nodeInfo.blob);
    await vi.waitFor(() => expect(map.byName("Bank")).toEqual(party(bank)), 30_000);
    put("bank", movedTo(7, bank));
    await map.refresh();
    expect(map.infoOf(party(bank).name).address.port).toBe(7);
    put("a copy", movedTo(7, bank));
    await map.refresh();
    rmSync(infos, { recursive: true });
    await map.refresh();
    expect(() => map.byName("Bank")).toThrow(code("UNKNOWN_PARTY"));
    expect(changed).toHaveBeenCalledTimes(3);
  });

  test("the highest serial wins, whatever its source, except over the node's own info", async () => {
    const { map, put } = await open(bank);
    const port = (node) => map.infoOf(party(node).name).address.port;
    put("a", movedTo(8, bank, 2));
    put("z", movedTo(7, bank, 1));
    put("own", movedTo(7, alice));
    await map.refresh();
    expect([port(bank), port(alice)]).toEqual([8, 20_000]);
    map.feed("service", new Map([["bank", movedTo(9, bank, 3)]]));
    expect(port(bank)).toBe(9);
    map.feed("service", new Map());
    expect(port(bank)).toBe(8);
  });

  test("each bad file is logged once and skipped, and is read again when mended", async () => {
    const { map, put, infos, warnings } = await open(desk);
    const { blob } = bank.nodeInfo;
    const altered = Buffer.from(blob);
    altered[altered.length - 1] ^= 1;
    const bad = {
      altered,
      cut: blob.subarray(0, 200),
      empty: "",
      foreign: stranger.nodeInfo.blob,
      huge: Buffer.alloc(65_537),
    };
    for (const [name, bytes] of Object.entries({ ...bad, ".hidden": "x" })) put(name, bytes);
    mkdirSync(join(infos, "folder"));
    spawnSync("mkfifo", [join(infos, "pipe")]);
    await map.refresh();
    expect(map.all()).toEqual([desk, alice].map(party));
    put("cut", blob);
    await map.refresh();
    expect(map.all()).toEqual([desk, alice, bank].map(party));
    expect(warnings.map(({ entry }) => entry).sort()).toEqual([...Object.keys(bad), "folder", "pipe"].sort());
  });

  test("a source with too many infos is refused, and changes nothing", async () => {
    const { map } = await open();
    const many = new Map(
      Array.from({ length: MAX_NODE_INFOS + 1 }, (_, index) => [`${index}`, bank.nodeInfo.blob]),
    );
    expect(() => map.feed("service", many)).toThrow(code("TOO_MANY_NODES"));
    expect(map.all()).toEqual([party(alice)]);
  });
});

describe("names", () => {
  test("a whole name in any spelling, then an exact O or CN, then a part", async () => {
    const { map } = await open(bank, desk, notary);
    for (const text of ["c=ch,l=Zu\u0308rich,o=Bank", "Bank", " Bank ", "ZÜRICH"])
      expect(map.byName(text), text).toEqual(party(bank));
    for (const text of ["Desk", "Bank of Ely, Ltd", "ely, l"])
      expect(map.byName(text), text).toEqual(party(desk));
    for (const text of ["bank", "London"])
      expect(() => map.byName(text), text).toThrow(code("AMBIGUOUS_PARTY"));
    for (const text of ["", " ", "Carol", ".*", "x".repeat(100_000), "O=Bank of Ely\\, Ltd, L=Ely, C=GB"])
      expect(() => map.byName(text)).toThrow(code("UNKNOWN_PARTY"));
  });

  test("a part becomes ambiguous when a second party matches it", async () => {
    const { map, put } = await open(bank);
    expect(map.byName("bank")).toEqual(party(bank));
    put("desk", desk.nodeInfo.blob);
    await map.refresh();
    expect(() => map.byName("bank")).toThrow(code("AMBIGUOUS_PARTY"));
  });
});

describe("keys", () => {
  const refused = (promise) => expect(promise).rejects.toMatchObject({ code: "KEY_PROOF_INVALID" });
  const proof = (signer, from, to = alice) => makeKeyProof(signer, party(from), party(to));

  test("identities, own keys and proven keys have owners, after a restart too", async () => {
    const { map } = await open(bank);
    const [own, theirs] = [await keys.fresh(), ed25519Signer()];
    expect(await map.byKey(theirs.key)).toBeUndefined();
    for (const _ of [1, 2]) expect(await map.learnKey(proof(theirs, bank), party(bank))).toBe(theirs.key);
    for (const each of [map, (await open(bank)).map]) {
      const owners = await Promise.all([bank.identity.key, own, theirs.key].map((key) => each.byKey(key)));
      expect(owners).toEqual([bank, alice, bank].map(party));
    }
  });

  test("a proof holds only from its maker to its audience, and only as it was made", async () => {
    const { map } = await open(bank, desk);
    const signer = ed25519Signer();
    const good = proof(signer, bank);
    await refused(map.learnKey(good, party(desk)));
    await refused(map.learnKey(proof(signer, bank, desk), party(bank)));
    await refused(map.learnKey(proof(signer, alice, bank), party(bank)));
    await refused(map.learnKey(Buffer.concat([good, Buffer.of(0)]), party(bank)));
    for (let index = 0; index < good.length; index++) {
      await refused(map.learnKey(good.subarray(0, index), party(bank)));
      await refused(map.learnKey(good.with(index, good[index] ^ 1), party(bank)));
    }
    expect(await map.byKey(signer.key)).toBeUndefined();
  });

  test("of two claims on a key, one stands", async () => {
    const signer = ed25519Signer();
    const maps = [(await open()).map, (await open()).map];
    const claims = await Promise.allSettled(
      [bank, desk].map((node, index) => maps[index].learnKey(proof(signer, node), party(node))),
    );
    expect(claims.map(({ reason }) => reason?.code).sort()).toEqual(["KEY_PROOF_INVALID", undefined]);
    const winner = party(claims[0].status === "fulfilled" ? bank : desk);
    for (const map of maps) expect(await map.byKey(signer.key)).toEqual(winner);
  });

  test("nobody can claim an identity, a notary's key or one of this node's keys", async () => {
    const { map } = await open(bank, desk, notary);
    const [own] = await keys.signersAmong([await keys.fresh()]);
    for (const signer of [desk.identity, bank.identity, alice.identity, notary.notary, own])
      await refused(map.learnKey(proof(signer, bank), party(bank)));
    expect(await map.byKey(own.key)).toEqual(party(alice));
  });

  test("a node proves only its fresh keys, to itself too", async () => {
    const { map } = await open();
    const key = await keys.fresh();
    expect(await map.learnKey(await map.proveKey(key, party(alice)), party(alice))).toBe(key);
    for (const other of [alice.identity.key, ed25519Signer().key])
      await expect(map.proveKey(other, party(bank))).rejects.toMatchObject({ code: "KEY_INVALID" });
  });
});
