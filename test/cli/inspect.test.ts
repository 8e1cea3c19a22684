import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { encodeBundleHead, encodeEntryHead, openBundle } from "../../node/bundles/format.ts";
import { verifyBundle } from "../../node/bundles/verify.ts";
import { Journal } from "../../node/flows/journal.ts";
import { encodeMessage } from "../../node/flows/message.ts";
import { readFolder } from "../../node/folder/read-folder.ts";
import { makeServerCertificate } from "../../node/identity/certificates.ts";
import { download, joined } from "../../node/inspect/download.ts";
import { inspect } from "../../node/inspect/inspect.ts";
import { VIEWS } from "../../node/inspect/views.ts";
import { readAttachment } from "../../runtime/attachments/read-attachment.ts";
import { BLOB_KINDS, startBlob } from "../../runtime/codec/blob.ts";
import { shortKey } from "../../runtime/crypto/keys.ts";
import { ed25519Signer } from "../../runtime/crypto/signatures.ts";
import { buildTransaction } from "../../runtime/ledger/builder.ts";
import { encodeState } from "../../runtime/ledger/state.ts";
import { encodeTearOff } from "../../runtime/ledger/tear-off.ts";
import { encodeTransaction, outputsOf, signTransaction } from "../../runtime/ledger/transaction.ts";
import { encodeWire } from "../../sdk/flows/wire.ts";
import { formatData } from "../../sdk/terminal/data.ts";
import { codeZip, CONTRACT as contract, jsContract } from "../kit/code.ts";
import { login, useNode } from "../kit/node.ts";
import { runCommand } from "./indenture.ts";

const it = useNode();
const owner = ed25519Signer();
const note = `\u001b[2J\u202e\u0085: yes\n${owner.key}`;
let zip, folder, issue, left, right, merge, bundle;
let gas = 0;

function signed(inputs, amounts, signers = [owner]) {
  const outputs = amounts.map((amount) => ({ contract, data: { amount, note }, participants: [owner.key] }));
  const commands = [{ contract, name: "Go", signers: [owner.key] }];
  return signTransaction(
    buildTransaction({ inputs, outputs, commands }, folder.network, [readAttachment(zip)]),
    signers,
  );
}

async function record(inputs, amounts) {
  const transaction = signed(inputs, amounts);
  const verdict = await it.client.recordTransaction(encodeTransaction(transaction));
  expect(verdict).toMatchObject({ verdict: "valid" });
  gas += verdict.gas;
  return it.client.getTransaction(transaction.id);
}

beforeAll(async () => {
  zip = await codeZip(jsContract('if (tx.outputs.length === 3) throw new Error("three");'));
  await it.client.uploadAttachment(zip);
  folder = readFolder(it.folder);
  issue = await record([], [1n, 2n]);
  left = await record([outputsOf(issue)[0]], [1n]);
  right = await record([outputsOf(issue)[1]], [2n]);
  merge = await record([...outputsOf(left), ...outputsOf(right)], [3n]);
  bundle = await it.client.exportBundle(merge.id);
});

const inMemory = (blob) => ({ sizeBytes: blob.length, read: (at, length) => blob.subarray(at, at + length) });
const content = (blob, options) => inspect(blob, "input", options).content;

function run(args, input = "") {
  const env = { INDENTURE_USER: login.username, INDENTURE_PASSWORD: login.password };
  return runCommand({ cwd: it.scratch, env, input }, ...args);
}

function bundleOf(transactions, subject = transactions.at(-1)) {
  const entries = [
    ["parameters", folder.network.hash, folder.network.blob],
    ["attachment", readAttachment(zip).id, zip],
    ...transactions.map((each) => ["transaction", each.id, encodeTransaction(each)]),
  ];
  return Buffer.concat([
    encodeBundleHead(new X509Certificate(folder.rootCertificate), subject.id, entries.length),
    ...entries.flatMap(([kind, id, blob]) => [encodeEntryHead({ kind, id, sizeBytes: blob.length }), blob]),
  ]);
}

test("every kind has a view", () => {
  expect(Object.keys(VIEWS).sort()).toEqual([...BLOB_KINDS].sort());
  const journal = new Journal([]);
  journal.append({ label: "sign", outcome: 0, bytes: encodeWire(issue) });
  const message = {
    initiatorId: crypto.randomUUID(),
    number: 0,
    opens: null,
    version: 1,
    sequence: 0,
    ending: null,
  };
  for (const [blob, expected] of [
    [encodeTransaction(left), { id: left.id, inputs: [`${issue.id}:0`] }],
    [encodeState(issue.outputs[1]), { data: { amount: 2, note }, participants: [shortKey(owner.key)] }],
    [
      encodeTearOff(left, { inputs: true }),
      { inputs: { shown: [{ value: `${issue.id}:0` }] }, outputs: { whole: false } },
    ],
    [folder.network.blob, { epoch: 1, signedBy: [shortKey(folder.networkRoot)] }],
    [folder.nodeInfo.blob, { serial: folder.nodeInfo.serial }],
    [journal.take(), { steps: [{ label: "sign", outcome: "value", value: { id: issue.id } }] }],
    [encodeMessage({ ...message, body: encodeWire({ price: 1.5 }) }), { body: { price: 1.5 } }],
    [startBlob("chunk").tuple(2).number(1).bytes(Uint8Array.of(255)).finish(), { item: [1, "ff"] }],
    [bundle, { subject: merge.id }],
    [zip, { contracts: [contract] }],
  ]) {
    expect(content(blob)).toMatchObject(expected);
    expect(() => content(blob.subarray(0, -1))).toThrow(expect.objectContaining({ name: "IndentureError" }));
  }
});

test("types, whole keys, and text that stays text", () => {
  const blob = encodeTransaction(issue);
  expect(inspect(blob, "", { schema: true }).schema.outputs).toMatchObject([
    { data: { amount: "integer", note: "text" }, participants: ["key"] },
  ]);
  const whole = content(blob, { fullParties: true });
  expect(whole.commands[0].signers).toEqual([owner.key]);
  for (const format of ["yaml", "json"]) {
    expect(parse(formatData(whole, format))).toEqual(whole);
    expect(formatData(whole, format).replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
  }
});

test("every spelling gives the same view", () => {
  const blob = Buffer.from(encodeTransaction(issue));
  const [hex, lines] = [blob.toString("hex"), blob.toString("base64").match(/.{1,76}/g)];
  for (const text of [
    hex.toUpperCase(),
    `\\\\x${hex}\n`,
    `  blob  \n--------\n \\x${hex}\n(1 row)\n\n`,
    `-[ RECORD 1 ]---\nblob | \\x${hex}\n`,
    ` encode \n--------\n ${lines.join("+\n ")}\n(1 row)\n`,
    `\ufeff${lines.join("\r\n")}`,
    blob.toString("base64url"),
  ])
    for (const encoding of ["utf8", "utf16le"])
      expect(content(Buffer.from(text, encoding))).toEqual(content(blob));
  for (const text of ["", hex.slice(1), "hello, world", "abcd"])
    expect(() => content(Buffer.from(text))).toThrow(expect.objectContaining({ code: "NOT_A_BLOB" }));
});

test("a download keeps its login from redirects, and keeps to its limits", async () => {
  const seen = [];
  const server = createServer(({ url, headers }, response) => {
    seen.push(`${url} ${"authorization" in headers}`);
    if (url === "/large") response.end("x".repeat(11));
    else if (url !== "/silent")
      response.writeHead(headers.authorization ? 302 : 401, { location: "/next" }).end();
  }).listen(0, "127.0.0.1");
  onTestFinished(() => server.close());
  await once(server, "listening");
  const get = (path, timeoutMs = 20_000) =>
    joined(
      download(`http://127.0.0.1:${server.address().port}${path}`, {
        maxBytes: 10,
        timeoutMs,
        login: () => login,
      }),
    );
  await expect(get("/first")).rejects.toMatchObject({ code: "LOGIN_REQUIRED" });
  expect(seen).toEqual(["/first false", "/first true", "/next false"]);
  await expect(get("/large")).rejects.toMatchObject({ code: "FILE_TOO_LARGE" });
  await expect(get("/silent", 50)).rejects.toMatchObject({ code: "NODE_TIMEOUT" });
});

test("a bad bundle is refused, naming the transaction", async () => {
  const flipped = (id, at) => {
    const { offset, sizeBytes } = [...openBundle(inMemory(bundle)).entries()].find(
      (entry) => entry.id === id,
    );
    const copy = Buffer.from(bundle);
    copy[offset + (at < 0 ? sizeBytes + at : at)] ^= 1;
    return copy;
  };
  const again = signed([outputsOf(issue)[0]], [9n], [owner, folder.notary]);
  const [rejected, unnotarised] = [signed([], [1n, 2n, 3n]), signed(outputsOf(issue), [3n])];
  const otherRoot = new X509Certificate((await makeServerCertificate(["localhost"])).certificate);
  for (const [blob, code, { id }, root] of [
    [flipped(left.id, 12), "BUNDLE_TAMPERED", left],
    [flipped(left.id, -5), "BAD_SIGNATURE", left],
    [flipped(readAttachment(zip).id, 50), "BUNDLE_TAMPERED", merge],
    [flipped(folder.network.hash, -5), "PARAMETERS_INVALID", merge],
    [bundle.subarray(0, -9), "BUNDLE_INCOMPLETE", merge],
    [bundleOf([left]), "BUNDLE_INCOMPLETE", left],
    [bundleOf([issue], left), "BUNDLE_INCOMPLETE", left],
    [bundleOf([issue, left, again]), "DOUBLE_SPEND", again],
    [bundleOf([issue, unnotarised]), "MISSING_SIGNATURE", unnotarised],
    [bundleOf([rejected]), expect.stringMatching(/^CONTRACT_/), rejected],
    [bundle, "WRONG_ROOT", merge, otherRoot],
  ])
    expect(await verifyBundle(inMemory(blob), { root })).toMatchObject({
      valid: false,
      failure: { code, transaction: id },
    });
});

test("an export frees its place, whether it succeeds or not", async () => {
  for (let count = 0; count < 5; count++) {
    expect((await it.call(`/v1/transactions/${"0".repeat(64)}/bundle`)).status).toBe(404);
    expect(await it.client.exportBundle(merge.id)).toEqual(bundle);
  }
});

test("the commands export, verify and inspect", async () => {
  expect(await run(["export", merge.id, "--node", it.node.url, "-o", "a.bundle"])).toMatchObject({
    status: 0,
  });
  expect(readFileSync(join(it.scratch, "a.bundle"))).toEqual(bundle);
  writeFileSync(join(it.scratch, "cut.bundle"), bundle.subarray(0, -1));
  const [alone, pinned, cut, fetched, damaged] = await Promise.all([
    run(["verify", "a.bundle"]),
    run(["verify", "a.bundle", "--root", "node/network-root.pem", "--json"]),
    run(["verify", "cut.bundle"]),
    run(["inspect", `${it.node.url}/v1/transactions/${left.id}`]),
    run(["inspect", "-"], "8949444e010183"),
  ]);
  expect(alone).toMatchObject({ status: 0, stdout: expect.stringContaining("vouches only for itself") });
  expect(alone.stderr).toContain("100%");
  expect(JSON.parse(pinned.stdout)).toMatchObject({
    valid: true,
    transactions: 4,
    signatures: 7,
    gas,
    root: { pinned: true, fingerprint: new X509Certificate(folder.rootCertificate).fingerprint256 },
    code: [{ contract, attachment: readAttachment(zip).id, transactions: 4 }],
  });
  expect(cut).toMatchObject({ status: 1, stdout: expect.stringContaining(merge.id) });
  expect(parse(fetched.stdout).content.id).toBe(left.id);
  expect(damaged).toMatchObject({ status: 2, stderr: expect.stringContaining("MALFORMED_TRANSACTION") });
});
