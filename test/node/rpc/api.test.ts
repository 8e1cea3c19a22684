import { createPrivateKey, randomBytes } from "node:crypto";
import { once } from "node:events";
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { connect as connectSocket } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import JSZip from "jszip";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Database } from "../../../node/database/database.ts";
import { type EmbeddedServer, startEmbedded } from "../../../node/database/embedded/server.ts";
import { initNode, type RunningNode, startNode } from "../../../node/index.ts";
import { hashBytes, sha256 } from "../../../runtime/crypto/hash.ts";
import { ed25519Signer, signerFromKeyObject } from "../../../runtime/crypto/signatures.ts";
import { signParameters } from "../../../runtime/ledger/parameters.ts";
import {
  decodeTransaction,
  encodeTransaction,
  signTransaction,
} from "../../../runtime/ledger/transaction.ts";
import { ATTACHMENT_LIMITS } from "../../../runtime/profile/limits.ts";
import { Decimal } from "../../../runtime/values/decimal.ts";
import { Instant } from "../../../runtime/values/time.ts";
import { type Client, connect } from "../../../sdk/client/index.ts";
import { scratchFolder } from "../../kit/scratch.ts";
import { alice, installNotes } from "../notes.ts";

const scratch = scratchFolder();
const folder = join(scratch, "node");
const login = { username: "zoë", password: "pässword: 1" };
const basic = (pair) => `Basic ${Buffer.from(pair).toString("base64")}`;
const HEADERS = { authorization: basic(`${login.username}:${login.password}`) };
const BINARY = { "content-type": "application/octet-stream" };
const JSON_TYPE = { "content-type": "application/json" };
const NO_ID = "0".repeat(64);
let server: EmbeddedServer;
let database: Database;
let node: RunningNode;
let client: Client;

async function start() {
  node = await startNode(folder);
  client = await connect({ url: node.url, ...login, retryForMs: 0 });
}

// The node reaches this server by database.url, as it would any other.
beforeAll(async () => {
  server = await startEmbedded(join(scratch, "a path too long for a socket ".repeat(4)));
  database = new Database(server.connection);
  const { user, password, host, port } = server.connection;
  initNode(folder, { port: 0, ...login });
  const file = join(folder, "node.yaml");
  writeFileSync(
    file,
    readFileSync(file, "utf8").replace("rpcUsers:", "rpcUsers:\n  - { username: guest, password: guest }"),
  );
  appendFileSync(file, `database: { url: "postgres://${user}:${password}@${host}:${port}/postgres" }\n`);
  await start();
});

afterAll(async () => {
  await node?.stop();
  await database.close();
  await server.stop();
});

const call = (path, { headers, ...rest } = {}) =>
  fetch(node.url + path, { headers: { ...HEADERS, ...headers }, ...rest });
const post = (body, headers = BINARY) => ({ method: "POST", body, headers });
const zipOf = (name, content) => new JSZip().file(name, content).generateAsync({ type: "nodebuffer" });

describe("requests", () => {
  test.each([
    ["no login", "/v1/node", { headers: { authorization: "" } }, 401, "LOGIN_REQUIRED"],
    ["a wrong password", "/v1/node", { headers: { authorization: basic("zoë:guest") } }, 401, "LOGIN_FAILED"],
    ["an unknown user", "/v1/node", { headers: { authorization: basic("nobody:") } }, 401, "LOGIN_FAILED"],
    [
      "a user without permissions",
      "/v1/network-parameters",
      { headers: { authorization: basic("guest:guest") } },
      403,
      "PERMISSION_DENIED",
    ],
    ["an unknown route", "/v1/nothing", {}, 404, "ROUTE_NOT_FOUND"],
    ["an unknown method", "/v1/node", post("x"), 404, "ROUTE_NOT_FOUND"],
    ["a broken URL", "/v1/attachments/%zz", {}, 400, "REQUEST_INVALID"],
    ["an id beyond the router's limit", `/v1/attachments/${"a".repeat(101)}`, {}, 400, "REQUEST_INVALID"],
    [
      "null for a boolean",
      "/v1/node/drain",
      { ...post('{"draining":null}', JSON_TYPE), method: "PUT" },
      400,
      "REQUEST_INVALID",
    ],
    [
      "a number that JSON has rounded",
      "/v1/vault/coins/select",
      post('{"lockId":"a","contract":"a.B","currency":"USD","quantity":9007199254740993}', JSON_TYPE),
      400,
      "REQUEST_INVALID",
    ],
    ["an id that is none", "/v1/attachments/abc", {}, 400, "HASH_INVALID"],
    ["an unknown attachment", `/v1/attachments/${NO_ID}`, {}, 404, "ATTACHMENT_NOT_FOUND"],
    ["an unknown transaction", `/v1/transactions/${NO_ID}`, {}, 404, "TRANSACTION_NOT_FOUND"],
    ["JSON for a blob", "/v1/transactions", post("{}", JSON_TYPE), 415, "UNSUPPORTED_MEDIA_TYPE"],
    [
      "an oversized transaction",
      "/v1/transactions",
      post(Buffer.alloc(10 * 2 ** 20 + 1)),
      413,
      "BODY_TOO_LARGE",
    ],
    ["a blob for JSON", "/v1/vault/query", post("{}"), 415, "UNSUPPORTED_MEDIA_TYPE"],
    ["an upload with no body", "/v1/attachments", post(undefined, {}), 400, "ATTACHMENT_MALFORMED"],
    ["an upload that is no zip", "/v1/attachments", post("hello"), 400, "ATTACHMENT_MALFORMED"],
    ["NUL in a file name", "/v1/attachments?filename=a%00", post("x"), 400, "REQUEST_INVALID"],
    ["an unknown parameter", "/v1/attachments?name=a", post("x"), 400, "REQUEST_INVALID"],
    ["oversized headers", "/v1/node", { headers: { padding: "x".repeat(20_000) } }, 431, "HEADERS_TOO_LARGE"],
  ])("%s gets a problem document", async (_, path, options, status, code) => {
    const response = await call(path, options);
    expect(response.headers.get("content-type")).toMatch(/^application\/problem\+json/);
    expect(await response.json()).toMatchObject({ status, code, detail: expect.any(String) });
    expect(response.status).toBe(status);
    expect(response.headers.has("www-authenticate")).toBe(status === 401);
  });

  test.each([
    "transactions",
    "flows",
    "keys",
    "scheduled",
    "dead-letters",
    "audit",
    "notary/commits",
    "notary/refusals",
  ])("/v1/%s pages as every list does", async (list) => {
    const { next, ...items } = await (await call(`/v1/${list}?limit=200`)).json();
    expect([next, Object.values(items)]).toEqual([null, [expect.any(Array)]]);
    expect(await (await call(`/v1/${list}?after=x`)).json()).toMatchObject({
      status: 400,
      code: "CURSOR_INVALID",
    });
    expect(await (await call(`/v1/${list}?limit=1001`)).json()).toMatchObject({ code: "REQUEST_INVALID" });
  });

  test("HEAD is answered for health, and does not run any other route", async () => {
    const statusOf = async (path) => (await call(path, { method: "HEAD" })).status;
    expect([await statusOf("/v1/health"), await statusOf("/v1/node")]).toEqual([200, 404]);
  });

  test("bytes that are not HTTP get one too", async () => {
    const socket = connectSocket(Number(new URL(node.url).port), "127.0.0.1");
    socket.write("hello\r\n\r\n");
    expect(await text(socket)).toMatch(/^HTTP\/1.1 400 .*"code":"REQUEST_INVALID"/s);
  });

  test("of the routes in the OpenAPI document, only health needs no login", async () => {
    const { paths } = await (await call("/v1/openapi.json")).json();
    const statuses = {};
    for (const [path, methods] of Object.entries(paths)) {
      for (const method of Object.keys(methods))
        statuses[`${method} ${path}`] = (
          await fetch(node.url + path.replace("{id}", NO_ID), { method })
        ).status;
    }
    expect(statuses).toMatchObject({ "post /v1/transactions": 401, "get /v1/attachments/{id}": 401 });
    expect(Object.entries(statuses).filter(([, status]) => status !== 401)).toEqual([
      ["get /v1/health", 200],
    ]);
  });

  test("the node names itself, and gives the same parameters as a blob and as JSON", async () => {
    expect(await client.nodeInfo()).toMatchObject({ name: node.name, devMode: true, platformVersion: 1 });
    const { hash, parameters } = await client.networkParameters();
    expect(await (await call("/v1/network-parameters")).json()).toEqual({ hash, ...parameters });
  });
});

describe("attachments", () => {
  const stored = (id) =>
    database.query("SELECT filename, uploader FROM attachments WHERE id = $1", [hashBytes(id)]);

  test.each([99_000, 101_000, 5_000_000])("%i bytes come back the same", async (sizeBytes) => {
    const zip = await zipOf("data.txt", randomBytes(sizeBytes / 2).toString("hex"));
    const { id } = await client.uploadAttachment(zip);
    const response = await call(`/v1/attachments/${id.toUpperCase()}`);
    expect(response.headers.get("content-disposition")).toBe(`attachment; filename="${id}.zip"`);
    expect([
      sha256(Buffer.from(await response.arrayBuffer())),
      sha256(await client.openAttachment(id)),
    ]).toEqual([sha256(zip), sha256(zip)]);
    expect(await stored(id)).toEqual([{ filename: null, uploader: "zoë" }]);
  });

  test("one byte over the limit is refused by name, before any of it is sent", async () => {
    const headers = { ...HEADERS, ...BINARY, "content-length": ATTACHMENT_LIMITS.zippedBytes + 1 };
    const upload = request(`${node.url}/v1/attachments`, { method: "POST", headers });
    upload.flushHeaders();
    const [response] = await once(upload, "response");
    expect([response.statusCode, JSON.parse(await text(response)).code]).toEqual([
      413,
      "ATTACHMENT_TOO_LARGE",
    ]);
    upload.destroy();
  });

  test("a caller that sends it all anyway gets the same answer, and the limit itself is read", async () => {
    const upload = (sizeBytes) => client.uploadAttachment(Buffer.alloc(sizeBytes)).catch(({ code }) => code);
    expect(await upload(ATTACHMENT_LIMITS.zippedBytes + 1)).toBe("ATTACHMENT_TOO_LARGE");
    expect(await upload(ATTACHMENT_LIMITS.zippedBytes)).toBe("ATTACHMENT_MALFORMED");
  });

  test("uploads of one zip, even at once, keep one copy with its first labels intact", async () => {
    const zip = await zipOf("terms.txt", "terms");
    const labels = { filename: "Bedingungen für 100% & mehr+.zip", uploader: "O'Brien\"; --\\" };
    const answers = await Promise.all([1, 2, 3].map(() => client.uploadAttachment(zip, labels)));
    expect(answers.map(({ existed }) => existed).sort()).toEqual([false, true, true]);
    expect(await client.uploadAttachment(zip, { uploader: "later" })).toEqual({
      id: sha256(zip),
      existed: true,
    });
    expect(await stored(sha256(zip))).toEqual([labels]);
  });

  test("a refused type is not stored", async () => {
    const zip = await zipOf("film.mp4", "not allowed");
    await expect(client.uploadAttachment(zip)).rejects.toMatchObject({ code: "ATTACHMENT_TYPE_REFUSED" });
    expect(await stored(sha256(zip))).toEqual([]);
  });
});

describe("transactions", () => {
  let make: Awaited<ReturnType<typeof installNotes>>;
  const outcome = async ({ blob }) => (await client.recordTransaction(blob)).code ?? "valid";
  const isRecorded = ({ id }) =>
    client.getTransaction(id).then(
      () => true,
      ({ code }) => code !== "TRANSACTION_NOT_FOUND" && code,
    );

  async function issued(options) {
    const issue = make(options);
    expect(await outcome(issue)).toBe("valid");
    return issue;
  }

  beforeAll(async () => {
    make = await installNotes(client, scratch);
  });

  test("an attachment's contracts and version are stored with it", async () => {
    expect(
      await database.query("SELECT version, signers FROM attachments WHERE contracts = '{demo.Note}'"),
    ).toEqual([{ version: 3, signers: [] }]);
  });

  test("verifying records nothing; recording adds the notary's signature; the gas is the same throughout", async () => {
    const spend = make({ inputs: (await issued()).outputs });
    const verdict = await client.verifyTransaction(spend.blob);
    expect(verdict).toEqual({ id: spend.id, verdict: "valid", gas: expect.any(Number) });
    expect(await isRecorded(spend)).toBe(false);
    expect(await (await call("/v1/transactions", post(spend.blob))).json()).toEqual({
      ...verdict,
      code: null,
      message: null,
    });
    const stored = await client.getTransaction(spend.id);
    expect(stored.signatures.map(({ key }) => key).sort()).toEqual([alice.key, stored.notary].sort());
    expect(await client.recordTransaction(encodeTransaction(stored))).toEqual(verdict);
    expect(await client.recordTransaction(spend.blob)).toEqual(verdict);
  });

  test("of 50 racing spends, one wins", async () => {
    const { outputs } = await issued();
    const outcomes = await Promise.all(Array.from({ length: 50 }, () => outcome(make({ inputs: outputs }))));
    expect(outcomes.sort()).toEqual([...new Array(49).fill("DOUBLE_SPEND"), "valid"]);
  });

  test("201 inputs are all consumed at once", async () => {
    const { outputs } = await issued({ notes: new Array(201).fill("many") });
    await issued({ inputs: outputs });
    expect(await outcome(make({ inputs: outputs.slice(-1) }))).toBe("DOUBLE_SPEND");
  });

  test("what is refused is not recorded, and consumes nothing", async () => {
    const { outputs: inputs } = await issued();
    const notaryKey = inputs[0].state.notary;
    const refused = [
      ["CONTRACT_REJECTED", make({ inputs, notes: ["forbidden"] })],
      ["OUTSIDE_TIME_WINDOW", make({ inputs, timeWindow: { until: new Instant(0) } })],
      ["MISSING_DEPENDENCY", make({ inputs: [...inputs, ...make().outputs] })],
      ["MISSING_SIGNATURE", make({ inputs, signers: [ed25519Signer().key] })],
      ["MISSING_SIGNATURE", make({ inputs, signers: [notaryKey] })],
      ["MISSING_SIGNATURE", make({ signers: [notaryKey] })],
    ];
    for (const [code, transaction] of refused)
      expect([await outcome(transaction), await isRecorded(transaction)]).toEqual([code, false]);
    await issued({ inputs });
  });

  test("bytes that are no transaction get a verdict", async () => {
    expect(await client.recordTransaction(Buffer.from("hello"))).toMatchObject({
      id: null,
      verdict: "invalid",
      code: "MALFORMED_TRANSACTION",
    });
  });

  test("a transaction with no room for the notary's signature is refused", async () => {
    const crowded = signTransaction(
      decodeTransaction(make({ inputs: (await issued()).outputs }).blob),
      Array.from({ length: 255 }, () => ed25519Signer()),
    );
    expect(await outcome({ blob: encodeTransaction(crowded) })).toBe("MALFORMED_TRANSACTION");
  });

  test("any text and any number survive, as a blob and as JSON", async () => {
    const data = { "nul\0": "a\0b\u2028𝄞'\\", big: 2n ** 63n, small: 5n, price: Decimal.parse("0.00") };
    const { id, outputs } = await issued({ notes: [data], timeWindow: { from: new Instant(0) } });
    expect((await client.getTransaction(id)).outputs[0].data).toEqual(data);
    expect(await (await call(`/v1/transactions/${id}`)).json()).toMatchObject({
      id,
      outputs: [
        {
          ref: `${id}:0`,
          constraint: outputs[0].state.constraint,
          data: { ...data, big: "9223372036854775808", small: 5, price: "0.00" },
        },
      ],
      timeWindow: { from: "1970-01-01T00:00:00.000Z", until: null },
    });
    await issued({ inputs: outputs });
  });

  test("under new parameters, history stands, a new transaction must name them, and no other notary is spoken for", async () => {
    const old = await issued();
    const { parameters } = await client.networkParameters();
    const other = ed25519Signer();
    const notaries = [...parameters.notaries, { name: "O=Other", key: other.key, validating: true }];
    const root = signerFromKeyObject(createPrivateKey(readFileSync(join(folder, "keys/network-root.pem"))));
    const network = signParameters({ ...parameters, epoch: 3, notaries }, root);
    await node.stop();
    writeFileSync(join(folder, "network-parameters"), network.blob);
    await start();

    expect([await outcome(old), await outcome(make())]).toEqual(["valid", "STALE_PARAMETERS"]);
    await issued({ inputs: old.outputs, network });
    const foreign = make({ inputs: (await issued({ network, notary: other.key })).outputs, network });
    expect(await outcome(foreign)).toBe("MISSING_SIGNATURE");
    expect(
      await outcome({ blob: encodeTransaction(signTransaction(decodeTransaction(foreign.blob), [other])) }),
    ).toBe("valid");
    expect((await client.getTransaction(foreign.id)).signatures).toHaveLength(2);
  });
});

test("without its database the node says so, and cannot start", async () => {
  await server.stop();
  expect((await call("/v1/health")).status).toBe(503);
  await expect(client.getTransaction(NO_ID)).rejects.toMatchObject({ code: "DATABASE_UNAVAILABLE" });
  await node.stop();
  const error = await startNode(folder).catch((thrown) => thrown);
  expect(error.code).toBe("DATABASE_UNAVAILABLE");
  expect(error.message).not.toContain(server.connection.password);
});
