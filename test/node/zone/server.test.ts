import { readRecords } from "../../../node/zone/server/records.ts";
import "reflect-metadata";
import { generateKeyPairSync, KeyObject, webcrypto, X509Certificate } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { get } from "node:https";
import { join } from "node:path";
import { Pkcs10CertificateRequestGenerator } from "@peculiar/x509";
import JSZip from "jszip";
import { expect, onTestFinished, test, vi } from "vitest";
import { bootstrap } from "../../../node/bootstrap/bootstrap.ts";
import { issueForRole } from "../../../node/identity/authority.ts";
import { makeServerCertificate } from "../../../node/identity/certificates.ts";
import { signNodeInfo } from "../../../node/identity/node-info.ts";
import { inspect } from "../../../node/inspect/inspect.ts";
import { MAX_PENDING_REQUESTS, submitRequest } from "../../../node/zone/server/doorman.ts";
import { changeZone, initZone, openZone } from "../../../node/zone/server/folder.ts";
import { CALLS_PER_MINUTE } from "../../../node/zone/server/guards.ts";
import {
  approveRequest,
  listNodes,
  listRequests,
  rejectRequest,
  revokeNode,
  setListed,
} from "../../../node/zone/server/operator.ts";
import { startZone } from "../../../node/zone/server/start-zone.ts";
import { announceUpdate, cancelUpdate, updateStatus } from "../../../node/zone/server/updates.ts";
import { openZoneMap, signAcceptance, signZoneMap } from "../../../node/zone/wire.ts";
import { sha256 } from "../../../runtime/crypto/hash.ts";
import { ed25519Signer, signerFromKeyObject } from "../../../runtime/crypto/signatures.ts";
import { openParameters } from "../../../runtime/ledger/parameters.ts";
import { CONTRACT, codeZip, jsContract } from "../../kit/code.ts";
import { scratchFolders } from "../../kit/scratch.ts";

const ALICE = "O=Alice\\, Ltd, L=Zürich, C=CH";
const address = "127.0.0.1:0";
const scratch = scratchFolders();
const bytesOf = async (response) => new Uint8Array(await response.arrayBuffer());
const refusal = async (answer) => (await answer).json().then(({ status, code }) => `${status} ${code}`);
const failure = (promise) =>
  promise.then(
    () => "none",
    ({ code }) => code,
  );

async function serve(options = {}, directory = undefined) {
  const dir = directory ?? scratch();
  if (directory === undefined) await initZone(dir);
  const { url, stop } = await startZone(dir, { address, pollSeconds: 2, ...options });
  onTestFinished(stop);
  const root = openZone(dir).signer.key;
  const call = (path, body = undefined) => fetch(url + path, body && { method: "POST", body });
  const map = async () => openZoneMap(await bytesOf(await call("/network-map")), root);
  const ask = async ({ request }) => (await call("/certificate", request)).text();
  return { dir, url, root, call, map, ask };
}

async function applicant(
  name: object = [{ C: ["CH"] }, { L: ["Zürich"] }, { O: [{ utf8String: "Alice, Ltd" }] }],
) {
  const signingAlgorithm = { name: "Ed25519" };
  const keys = await webcrypto.subtle.generateKey(signingAlgorithm, true, ["sign", "verify"]);
  const { rawData } = await Pkcs10CertificateRequestGenerator.create({ name, keys, signingAlgorithm });
  return { request: Buffer.from(rawData), key: KeyObject.from(keys.privateKey) };
}

async function certified(zone, node) {
  const zip = await JSZip.loadAsync(await bytesOf(await zone.call(`/certificate/${await zone.ask(node)}`)));
  expect(await zip.file("root.pem").async("text")).toBe(
    readFileSync(join(zone.dir, "network-root.pem"), "utf8"),
  );
  const key = generateKeyPairSync("ed25519").privateKey;
  const signer = signerFromKeyObject(key);
  const leaf = issueForRole({ name: ALICE, key: node.key }, { name: ALICE, key }, "identity");
  const chain = [leaf, new X509Certificate(await zip.file("node-ca.pem").async("text"))];
  const info = (serial, notary = null) =>
    signNodeInfo({ addresses: [], notary, services: [], platformVersion: 1, serial }, chain, [signer]);
  return { signer, info };
}

test("a request waits for the operator, and a name has one holder until it is revoked", async () => {
  const zone = await serve();
  const [alice, rival] = [await applicant(), await applicant()];
  const [id, rivalId] = [await zone.ask(alice), await zone.ask(rival)];
  expect(await zone.ask(alice)).toBe(id);
  const waiting = await zone.call(`/certificate/${id}`);
  expect([waiting.status, waiting.headers.get("cache-control")]).toEqual([204, "max-age=2"]);
  expect((await listRequests(zone.dir)).map(({ name }) => name)).toEqual([ALICE, ALICE]);
  await rejectRequest(zone.dir, id, "Who?");
  expect(await (await zone.call(`/certificate/${id}`)).json()).toMatchObject({ status: 403, detail: "Who?" });
  expect(await failure(approveRequest(zone.dir, id.slice(0, 7)))).toBe("REQUEST_NOT_FOUND");
  await approveRequest(zone.dir, id.slice(0, 8));
  expect(await refusal(zone.call(`/certificate/${rivalId}`))).toBe("403 REGISTRATION_REJECTED");
  expect(await failure(approveRequest(zone.dir, rivalId))).toBe("NAME_TAKEN");
  const lookAlike = await applicant([
    { C: ["CH"] },
    { L: ["ZÜRICH"] },
    { O: [{ utf8String: "alice, ltd" }] },
  ]);
  expect(await refusal(zone.call("/certificate", lookAlike.request))).toBe("409 NAME_TAKEN");

  const { info } = await certified(zone, alice);
  const publish = (serial) => zone.call("/network-map/publish", info(serial));
  for (const serial of [1, 2, 2]) expect((await publish(serial)).status).toBe(200);
  expect(await refusal(publish(1))).toBe("409 STALE_NODE_INFO");
  const listed = await zone.map();
  expect(listed.nodeInfos).toEqual([sha256(info(2))]);
  expect(sha256(await bytesOf(await zone.call(`/network-map/node-info/${sha256(info(2))}`)))).toBe(
    sha256(info(2)),
  );
  await setListed(zone.dir, "Alice, Ltd", false);
  await publish(3);
  expect((await zone.map()).nodeInfos).toEqual([]);
  await setListed(zone.dir, ALICE, true);
  expect((await zone.map()).nodeInfos).toEqual([sha256(info(3))]);

  await revokeNode(zone.dir, ALICE);
  const revoked = await zone.map();
  expect(revoked).toMatchObject({
    nodeInfos: [],
    revoked: [{ name: ALICE, key: signerFromKeyObject(alice.key).key }],
  });
  expect(revoked.serial).toBeGreaterThan(listed.serial);
  expect(await refusal(publish(4))).toBe("403 NODE_REVOKED");
  expect(await refusal(zone.call("/certificate", alice.request))).toBe("403 NODE_REVOKED");
  expect(await approveRequest(zone.dir, rivalId)).toBe(ALICE);
});

test("a bootstrapped folder keeps its names, infos and parameters", async () => {
  const dir = scratch();
  writeFileSync(
    join(dir, "bob_node.yaml"),
    "myLegalName: O=Bob, L=Oslo, C=NO\nrpcAddress: 127.0.0.1:0\ndevMode: true\nrpcUsers: [{ username: admin, password: secret, permissions: [ALL] }]\n",
  );
  const { nodes, network } = await bootstrap(dir);
  const zone = await serve({ autoApprove: true }, dir);
  expect(await zone.map()).toMatchObject({
    nodeInfos: [sha256(nodes[0].info.blob)],
    parameters: network.hash,
  });
  expect(await refusal(zone.call("/certificate", (await applicant("O=BOB, L=Oslo, C=NO")).request))).toBe(
    "409 NAME_TAKEN",
  );
  expect(await refusal((await serve()).call("/network-map/publish", nodes[0].info.blob))).toBe(
    "400 NODE_INFO_INVALID",
  );
  await revokeNode(dir, "Bob");
  expect((await listNodes(dir)).map(({ status }) => status)).toEqual(["revoked"]);
  expect(await failure(initZone(dir))).toBe("FILE_EXISTS");
});

test("an update is announced, accepted, and in force from its time", async () => {
  const zone = await serve({ autoApprove: true });
  const { signer, info } = await certified(zone, await applicant());
  await zone.call("/network-map/publish", info(1, { key: signer.key, validating: true }));
  const zip = await codeZip(jsContract(""));
  writeFileSync(join(zone.dir, "code.zip"), zip);
  const parameters = join(zone.dir, "next.yaml");
  writeFileSync(
    parameters,
    `notaries: ["Alice, Ltd"]\nwhitelist: [code.zip]\nmaxGas: 5000\nnamespaces: { demo: "${signer.key}" }\nsuccessors: { ${"AB".repeat(32)}: ["${sha256(zip)}"] }`,
  );
  const options = { parameters, switchAt: Date.now() + 600_000, description: "More" };
  expect(await failure(announceUpdate(zone.dir, { ...options, switchAt: 1 }))).toBe("VALUE_INVALID");
  await announceUpdate(zone.dir, options);
  expect(await failure(announceUpdate(zone.dir, options))).toBe("UPDATE_PENDING");
  await cancelUpdate(zone.dir);
  const before = await zone.map();
  expect(before.update).toBeNull();
  expect((await announceUpdate(zone.dir, options)).update.waiting).toEqual([ALICE]);
  const hash = (await zone.map()).update.parameters;
  const fetched = async (id) =>
    openParameters(await bytesOf(await zone.call(`/network-map/parameters/${id}`)), zone.root).parameters;
  expect(await fetched(hash)).toMatchObject({
    epoch: 2,
    maxGas: 5000,
    notaries: [{ name: ALICE, key: signer.key, validating: true }],
    whitelist: { [CONTRACT]: [sha256(zip)] },
    successors: { ["ab".repeat(32)]: [sha256(zip)] },
    namespaces: { demo: signer.key },
  });
  const acceptance = (by) => signAcceptance({ name: ALICE, parameters: hash }, by);
  expect(await refusal(zone.call("/network-map/accept", acceptance(ed25519Signer())))).toBe(
    "400 ACCEPTANCE_INVALID",
  );
  await zone.call("/network-map/accept", acceptance(signer));
  expect((await updateStatus(zone.dir)).update).toMatchObject({ accepted: [ALICE], waiting: [] });
  expect(inspect(acceptance(signer), "it")).toMatchObject({ content: { name: ALICE } });

  await zone.map();
  expect((await zone.map()).parameters).toBe(before.parameters);
  vi.useFakeTimers({ toFake: ["Date"], now: options.switchAt });
  const after = await zone.map().finally(() => vi.useRealTimers());
  expect(after).toMatchObject({ parameters: hash, update: null });
  expect(await (await serve({}, zone.dir)).map()).toEqual(after);
  expect((await fetched(before.parameters)).epoch).toBe(1);
  expect(await failure(cancelUpdate(zone.dir))).toBe("UPDATE_NOT_FOUND");
  expect(await failure(announceUpdate(zone.dir, options))).toBe("NOTHING_TO_UPDATE");
  const foreign = signZoneMap(after, signer);
  expect(() => openZoneMap(foreign, zone.root)).toThrow("not signed by the root");
  expect(inspect(foreign, "it")).toMatchObject({ content: { serial: after.serial } });
});

test("bad requests are refused, and sizes, the queue and the rate have limits", async () => {
  const zone = await serve();
  const { request } = await applicant();
  const post = (body) => refusal(zone.call("/certificate", body));
  const altered = Buffer.from(request.toString("latin1").replace("Alice", "Alica"), "latin1");
  const twice = (await applicant("O=A, O=B, L=Oslo, C=NO")).request;
  for (const body of [altered, twice, request.subarray(0, 50), Buffer.alloc(0), Buffer.alloc(8192)])
    expect(await post(body)).toBe("400 CERTIFICATE_REQUEST_INVALID");
  expect(await post(Buffer.alloc(8193))).toBe("413 BODY_TOO_LARGE");
  expect(await post((await applicant("O=Alice")).request)).toBe("400 NAME_INVALID");
  expect(await refusal(zone.call("/certificate/none"))).toBe("404 REQUEST_NOT_FOUND");
  expect(await refusal(zone.call("/certificate/%zz"))).toBe("400 REQUEST_INVALID");
  expect(await refusal(zone.call(`/certificate/${"a".repeat(20_000)}`))).toBe("431 HEADERS_TOO_LARGE");
  expect(await refusal(zone.call("/network-map/node-info/none"))).toBe("404 BLOB_NOT_FOUND");
  await changeZone(openZone(zone.dir), (state) => {
    for (let n = 0; n < MAX_PENDING_REQUESTS; n++)
      submitRequest(state, { name: `O=${n}, L=Oslo, C=NO`, key: zone.root }, false);
  });
  expect(await post(request)).toBe("429 TOO_MANY_PENDING");
  const fresh = await serve();
  const knock = () => refusal(fresh.call("/none", "x"));
  for (let n = 0; n < CALLS_PER_MINUTE.write; n++) expect(await knock()).toBe("404 ROUTE_NOT_FOUND");
  expect(await knock()).toBe("429 TOO_MANY_CALLS");
  expect((await fresh.call("/network-map")).status).toBe(200);
});

test.each([
  ['{"format": 2}', "UNSUPPORTED_VERSION"],
  ['{"format": 1}', "ZONE_DAMAGED"],
])("records that are %s are refused as %s", (text, code) => {
  const path = join(scratch(), "zone.json");
  writeFileSync(path, text);
  expect(() => readRecords(path)).toThrow(expect.objectContaining({ code }));
});

test("a zone serves TLS", async () => {
  const { certificate, key } = await makeServerCertificate(["127.0.0.1"]);
  const tls = { certificate: join(scratch(), "certificate.pem"), key: join(scratch(), "key.pem") };
  writeFileSync(tls.certificate, certificate);
  writeFileSync(tls.key, key);
  const { url } = await serve({ tls });
  const status = await new Promise((resolve, reject) => {
    get(`${url}/network-map`, { ca: certificate }, (response) => resolve(response.resume().statusCode)).on(
      "error",
      reject,
    );
  });
  expect(status).toBe(200);
  expect(await failure(startZone(scratch(), { address }))).toBe("ZONE_NOT_FOUND");
});
