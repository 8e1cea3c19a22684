import { once } from "node:events";
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import JSZip from "jszip";
import { afterAll, beforeAll, expect, test } from "vitest";
import { makeKey, makeNodeKeys } from "../../../node/folder/enrol.ts";
import { readPrivateKey } from "../../../node/folder/key-files.ts";
import { LAYOUT } from "../../../node/folder/layout.ts";
import { readFolder } from "../../../node/folder/read-folder.ts";
import { issueNodeAuthority, issueRoot, rootOf } from "../../../node/identity/authority.ts";
import { onlyWhitelistGrows } from "../../../node/zone/member/acceptance.ts";
import { registerNode } from "../../../node/zone/member/register.ts";
import { waitMsOf, zoneClient } from "../../../node/zone/member/zone-client.ts";
import { ZoneCopy } from "../../../node/zone/member/zone-copy.ts";
import { signZoneMap } from "../../../node/zone/wire.ts";
import { sha256 } from "../../../runtime/crypto/hash.ts";
import { signerFromKeyObject } from "../../../runtime/crypto/signatures.ts";
import { DEFAULT_PARAMETERS, signParameters } from "../../../runtime/ledger/parameters.ts";
import { scratchFolder } from "../../kit/scratch.ts";

const NAME = "O=Bank, L=London, C=GB";
const scratch = scratchFolder();
const newKey = (name: string) => {
  makeKey(join(scratch, name));
  return readPrivateKey(join(scratch, name));
};
const [root, stranger] = [rootOf(newKey("root")), rootOf(newKey("stranger"))];
const signer = signerFromKeyObject(root.key);
const network = signParameters(DEFAULT_PARAMETERS, signer);
const rootFile = join(scratch, "root.pem");
const mapOf = (serial: number, by = signer) =>
  signZoneMap({ serial, nodeInfos: [], parameters: network.hash, update: null, revoked: [] }, by);

// A zone that says whatever it is told to, as a faulty one might.
const answers = new Map<string, Uint8Array | string>([
  ["/certificate", "abc"],
  ["/network-map", mapOf(5)],
  [`/network-map/parameters/${network.hash}`, network.blob],
]);
const server = createServer((request, response) => response.end(answers.get(request.url ?? "")));
let url = "";

beforeAll(async () => {
  await once(server.listen(0, "127.0.0.1"), "listening");
  const address = server.address();
  url = `http://127.0.0.1:${typeof address === "object" && address?.port}`;
  writeFileSync(rootFile, issueRoot(root).toString());
});
afterAll(() => {
  server.close();
});

test("registration takes only a certificate for the node's name and key under the pinned root", async () => {
  const folder = join(scratch, "bank");
  makeNodeKeys(folder, false);
  const config = `myLegalName: ${NAME}\nrpcAddress: 127.0.0.1:0\ndevMode: true\nrpcUsers: [{ username: a, password: b, permissions: [ALL] }]\nzone: { url: "${url}" }\n`;
  writeFileSync(join(folder, LAYOUT.config), config);
  const own = { name: NAME, key: readPrivateKey(join(folder, LAYOUT.authorityKey)) };
  const offer = async (certificate: object) => {
    const zip = new JSZip()
      .file("node-ca.pem", String(certificate))
      .file("root.pem", String(issueRoot(stranger)));
    answers.set("/certificate/abc", await zip.generateAsync({ type: "nodebuffer" }));
    return registerNode(folder, rootFile);
  };
  for (const wrong of [
    issueNodeAuthority(stranger, own),
    issueNodeAuthority(root, { ...own, key: stranger.key }),
    issueNodeAuthority(root, { ...own, name: "O=Other, L=London, C=GB" }),
  ]) {
    await expect(offer(wrong)).rejects.toMatchObject({ code: "CERTIFICATE_INVALID" });
    expect(existsSync(join(folder, LAYOUT.certificates))).toBe(false);
  }
  expect(() => readFolder(folder)).toThrow(/has not joined/);
  answers.delete("/certificate");
  await offer(issueNodeAuthority(root, own));
  expect(readFolder(folder).network.hash).toBe(network.hash);
});

test("a forged, older or oversized answer is refused, after a restart too", async () => {
  const folder = join(scratch, "copy");
  const ask = zoneClient(url);
  await new ZoneCopy(folder, signer.key).fetchMap(ask);
  const copy = new ZoneCopy(folder, signer.key);
  for (const wrong of [mapOf(4), mapOf(6, signerFromKeyObject(stranger.key))]) {
    answers.set("/network-map", wrong);
    await expect(copy.fetchMap(ask)).rejects.toMatchObject({ code: "NETWORK_MAP_INVALID" });
  }
  expect(copy.map?.serial).toBe(5);
  const [big, hash] = ["x".repeat(65 * 1024), sha256("info")];
  answers.set(`/network-map/node-info/${sha256(big)}`, big).set(`/network-map/node-info/${hash}`, "other");
  for (const wanted of [hash, sha256(big)])
    await expect(copy.infos.stock([wanted], ask)).rejects.toMatchObject({ code: "ZONE_ANSWER_INVALID" });
  answers.set(`/network-map/node-info/${hash}`, "info");
  await copy.infos.stock([hash], ask);
  expect([...new ZoneCopy(folder, signer.key).infos.items.keys()]).toEqual([hash]);
  await copy.infos.stock([], ask);
  expect(readdirSync(join(folder, LAYOUT.zoneInfos))).toEqual([]);
});

test("only a whitelist that grows needs no operator", () => {
  const [first, second] = [sha256("1"), sha256("2")];
  const current = { ...DEFAULT_PARAMETERS, whitelist: { "a.B": [first] } };
  const grown = { ...current, epoch: 2, whitelist: { "a.B": [second, first], "a.C": [second] } };
  const others = [
    { whitelist: { "a.B": [second] } },
    { whitelist: {} },
    { maxGas: 1 },
    { allowAlways: true },
  ];
  expect(onlyWhitelistGrows(current, grown)).toBe(true);
  for (const change of others) expect(onlyWhitelistGrows(current, { ...grown, ...change })).toBe(false);
});

test("Cache-Control is followed within bounds", () => {
  const headers = ["max-age=0", "public, max-age=7", "max-age=99999999999", "no-store", null];
  expect(headers.map(waitMsOf)).toEqual([1000, 7000, 300_000, 10_000, 10_000]);
});
