import { createPrivateKey } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { buildProject } from "../../../compiler/index.ts";
import { signAttachment } from "../../../compiler/signing/sign.ts";
import { loadConfig } from "../../../node/config/node-config.ts";
import { commitNow } from "../../../node/database/committer.ts";
import { LAYOUT } from "../../../node/folder/layout.ts";
import { Recorder } from "../../../node/ledger/recorder.ts";
import { Catalog } from "../../../node/storage/catalog.ts";
import { Trust } from "../../../node/trust/trust.ts";
import { readAttachment } from "../../../runtime/attachments/read-attachment.ts";
import { thresholdKey } from "../../../runtime/crypto/keys.ts";
import { signerFromKeyObject } from "../../../runtime/crypto/signatures.ts";
import { buildTransaction } from "../../../runtime/ledger/builder.ts";
import { signParameters } from "../../../runtime/ledger/parameters.ts";
import { buildNotaryChange, buildUpgrade } from "../../../runtime/ledger/special/builders.ts";
import { encodeTransaction, outputsOf, signTransaction } from "../../../runtime/ledger/transaction.ts";
import { KeyValue } from "../../../runtime/values/value.ts";
import { codeZip, dataZip, jsContract } from "../../kit/code.ts";
import { alice, otherNotary, party } from "../../kit/network.ts";
import { useNode } from "../../kit/node.ts";

const [bank, borrower, vendor] = ["bank", "borrower", "vendor"].map(party);
const it = useNode({ trustedSigners: { finance: bank.key, vendor: [vendor.key] } });
const CASH = "finance.Cash";
let network, real, forged, plain;

async function upload(unsigned, { signers = [], ...options } = {}) {
  const zip = await signAttachment(unsigned, signers);
  await it.client.uploadAttachment(zip, { trust: false, ...options });
  return readAttachment(zip);
}
async function lenient(name, { version, declarations, ...options } = {}) {
  const names = [name].flat();
  return upload(await codeZip(jsContract("", { names }), { names, version, declarations }), options);
}

function build(code, { outputs = [{}], command = "Issue", ...draft } = {}) {
  const [contract] = code.contracts;
  const commands = [{ contract, name: command, signers: [alice.key] }];
  const states = outputs.map((each) => ({ contract, data: null, participants: [alice.key], ...each }));
  return buildTransaction({ outputs: states, commands, ...draft }, network, [code, plain]);
}
async function record(transaction) {
  const verdict = await it.client.recordTransaction(encodeTransaction(signTransaction(transaction, [alice])));
  expect(verdict).toMatchObject({ verdict: "valid" });
  return transaction;
}
const spend = (code, from, draft) => build(code, { inputs: outputsOf(from), command: "Move", ...draft });
const reason = async ({ id }) => (await it.client.transactionTrust(id)).untrustedReason;
const rows = ({ id }) =>
  it.database.query(
    `SELECT *, encode(code, 'hex') AS code, encode(consumed_by, 'hex') AS consumed_by, data::text AS data
     FROM vault_states WHERE transaction_id = decode($1, 'hex') ORDER BY output_index`,
    [id],
  );
const signedBy = (key) => ({ kind: "signature", key, minVersion: 1 });
function coin(constraint) {
  const owner = new KeyValue(alice.key);
  return {
    type: "Cash",
    data: { amount: { quantity: 100n, currency: "USD" }, issuer: owner, owner },
    constraint,
  };
}

beforeAll(async () => {
  const { parameters } = await it.client.networkParameters();
  const root = signerFromKeyObject(createPrivateKey(readFileSync(join(it.folder, LAYOUT.networkRootKey))));
  const notaries = [...parameters.notaries, { name: "Other", key: otherNotary.key, validating: false }];
  network = signParameters({ ...parameters, epoch: parameters.epoch + 1, notaries }, root);
  writeFileSync(join(it.folder, LAYOUT.parameters), network.blob);
  await it.restart();
  real = await upload((await buildProject("contracts/cash-typescript")).zip, { signers: [bank] });
  forged = await lenient(CASH, { signers: [borrower], uploader: "app" });
  plain = await lenient("demo.Plain", { trust: true });
});

test("real cash is trusted through its signer, and forged cash is valid but untrusted, whatever its uploader label", async () => {
  expect(await reason(await record(build(real, { outputs: [coin()] })))).toBeNull();
  const forgery = await record(build(forged, { outputs: [coin()] }));
  expect((await it.call(`/v1/transactions/${forgery.id}`)).body).toMatchObject({
    trusted: false,
    untrustedReason: `attachment ${forged.id} is not trusted as the code of ${CASH}`,
  });
  expect(await rows(forgery)).toMatchObject([{ trusted: false }]);
});

test("forged cash stays untrusted after a spend under the real code", async () => {
  const either = signedBy(thresholdKey(1, [bank.key, borrower.key]));
  const forgery = await record(build(forged, { outputs: [coin(either)] }));
  const washed = await record(
    spend(real, forgery, { outputs: [coin({ kind: "hash", attachment: real.id })] }),
  );
  expect(await reason(washed)).toContain(
    `${forgery.id}:0 comes from a transaction that is not trusted, under attachment ${forged.id}`,
  );
  expect(await rows(washed)).toMatchObject([{ trusted: false, code: real.id, quantity: "100" }]);
  expect(
    await reason(
      await record(
        build(plain, {
          references: outputsOf(
            await record(build(plain, { outputs: [{ constraint: { kind: "always" } }] })),
          ),
        }),
      ),
    ),
  ).toMatch(/comes from/);
});

test("a constraint is trusted only where it cannot be met without a trusted signer", async () => {
  const loan = await lenient("finance.Loan", { signers: [bank, borrower] });
  const under = async (constraint) => reason(await record(build(loan, { outputs: [{ constraint }] })));
  expect(await under({ kind: "always" })).toMatch(/always, which admits code that is not trusted/);
  expect(await under(signedBy(thresholdKey(1, [bank.key, borrower.key])))).toMatch(/admits code/);
  expect(await under(signedBy(thresholdKey(2, [bank.key, borrower.key])))).toBeNull();
});

test("trust stops at a namespace's dot, and at a contract's name", async () => {
  expect(await reason(await record(build(await lenient("financed.Cash", { signers: [bank] }))))).toMatch(
    /not trusted/,
  );
  const pair = await lenient(["pair.One", "pair.Two"]);
  expect(await it.client.trustCode({ attachment: pair.id, contract: "pair.One" })).toEqual({
    contracts: ["pair.One"],
  });
  expect(await reason(await record(build(pair)))).toBeNull();
  expect(await reason(await record(build(pair, { outputs: [{ contract: "pair.Two" }] })))).toMatch(
    /pair.Two/,
  );
});

test("trusting code later mends a chain in order, and distrust bears on later transactions only", async () => {
  const code = await lenient("late.Note");
  const chain = [await record(build(code))];
  while (chain.length < 35) chain.push(await record(spend(code, chain.at(-1))));
  expect(await rows(chain[0])).toMatchObject([{ trusted: false, trusted_position: null }]);
  await it.client.trustCode({ attachment: code.id });
  let position = Number((await rows(chain.at(-1)))[0].recorded_position);
  for (const transaction of chain) {
    const [row] = await rows(transaction);
    expect(row.trusted).toBe(true);
    expect(Number(row.trusted_position)).toBeGreaterThan(position);
    position = Number(row.trusted_position);
  }
  expect((await it.client.listTrust()).code).toContainEqual(
    expect.objectContaining({ contract: "late.Note", attachment: code.id, trustedBy: "rpc:admin" }),
  );
  expect(await it.client.distrustCode({ attachment: code.id })).toEqual({ removed: 1 });
  expect(await it.client.distrustCode({ attachment: code.id })).toEqual({ removed: 0 });
  expect(await reason(chain.at(-1))).toBeNull();
  expect(await reason(await record(spend(code, chain.at(-1))))).toContain(code.id);
});

test("a signer can be trusted and distrusted", async () => {
  const code = await lenient("shop.Order", { signers: [borrower] });
  const rule = { namespace: "shop", key: borrower.key };
  const order = await record(build(code));
  await it.client.trustSigner(rule);
  expect(await reason(order)).toBeNull();
  expect(await it.client.distrustSigner(rule)).toEqual({ removed: 1 });
  expect(await reason(await record(build(code)))).toContain(code.id);
});

test("bad requests for trust are refused by name", async () => {
  const data = await upload(await dataZip({ "a.txt": "a" }));
  const codeOf = async (path, body) => (await it.call(`/v1/trust/${path}`, body)).body.code;
  expect(await codeOf("code", { attachment: "0".repeat(64) })).toBe("ATTACHMENT_NOT_FOUND");
  expect(await codeOf("code", { attachment: data.id })).toBe("MISSING_CONTRACT");
  expect(await codeOf("code", { attachment: plain.id, contract: CASH })).toBe("MISSING_CONTRACT");
  expect(await codeOf("signers", { namespace: "finance.*", key: bank.key })).toBe("REQUEST_INVALID");
  expect(await codeOf("signers", { namespace: "finance", key: "bank" })).toBe("KEY_INVALID");
});

/** Records as a flow does, which the API has no route for. */
async function recordGroup(...recordings) {
  const catalog = new Catalog(it.database);
  const trust = new Trust({ database: it.database, catalog, parameters: network.parameters });
  const recorder = new Recorder({ catalog, trust, identity: bank.key });
  const writes = recordings.map(([transaction, states]) =>
    recorder.write({
      transaction: signTransaction(transaction, [alice]),
      states,
      epoch: network.parameters.epoch,
    }),
  );
  await commitNow(it.database, (sql) =>
    writes[0].writer.write(
      sql,
      writes.map(({ item }) => item),
    ),
  );
}

test("a transaction held as history gives its states when recorded again, the spent ones as consumed", async () => {
  const issue = build(plain, { outputs: [{}, {}] });
  const move = build(plain, { inputs: outputsOf(issue).slice(0, 1) });
  await recordGroup([issue, "none"], [move, "relevant"]);
  expect([...(await rows(issue)), ...(await rows(move))]).toEqual([]);
  await record(issue);
  const recorded = await rows(issue);
  expect(recorded).toMatchObject([
    { status: "consumed", consumed_by: move.id, trusted: true },
    { status: "unconsumed", trusted: true },
  ]);
  await record(issue);
  expect(await rows(issue)).toEqual(recorded);
});

test("a transaction recorded again passes on the trust that it has, not the trust that it would get now", async () => {
  const code = await lenient("once.Trusted", { trust: true });
  const issue = await record(build(code, { outputs: [{}, { contract: "demo.Plain" }] }));
  await it.client.distrustCode({ attachment: code.id });
  const move = build(plain, { inputs: outputsOf(issue).slice(1) });
  await recordGroup([issue, "all"], [move, "all"]);
  expect(await rows(move)).toMatchObject([{ trusted: true }]);
});

test("a notary change keeps its states' code and trust", async () => {
  for (const [code, trusted] of [
    [plain, true],
    [forged, false],
  ]) {
    const issue = await record(build(code));
    const change = await record(
      buildNotaryChange({ inputs: outputsOf(issue), newNotary: otherNotary.key }, network),
    );
    expect(await rows(issue)).toMatchObject([{ consumed_by: change.id }]);
    expect(await rows(change)).toMatchObject([{ notary: otherNotary.key, code: code.id, trusted }]);
  }
});

test("an upgrade is trusted once the new code is, and an encumbrance that comes along keeps its own code", async () => {
  const v1 = await lenient("deed.Title", { signers: [borrower], trust: true });
  const predecessors = [{ contract: "deed.Title", states: {} }];
  const declarations = { "deed.Title": { types: {}, states: {}, commands: {}, tables: [], predecessors } };
  const v2 = await lenient("deed.Title", { signers: [borrower], version: 2, declarations });
  const outputs = [
    { constraint: { kind: "hash", attachment: v1.id }, encumbrance: 1 },
    { contract: "demo.Plain", encumbrance: 0 },
  ];
  const issue = await record(build(v1, { outputs }));
  const upgrade = await record(buildUpgrade({ inputs: outputsOf(issue), newCode: v2 }, network, [v1]));
  expect(await reason(upgrade)).toContain(v2.id);
  await it.client.trustCode({ attachment: v2.id });
  expect(await rows(upgrade)).toMatchObject([
    { code: v2.id, trusted: true },
    { code: plain.id, trusted: true },
  ]);
});

test("all of 201 inputs are consumed in the vault", async () => {
  const issue = await record(build(plain, { outputs: Array(201).fill({}) }));
  const move = await record(spend(plain, issue));
  expect((await rows(issue)).map((row) => [row.status, row.consumed_by])).toEqual(
    Array(201).fill(["consumed", move.id]),
  );
});

test("NUL and 256-bit integers are searchable in the vault, and exact in the transaction", async () => {
  const data = { "a\0": "b\0", big: 2n ** 255n - 1n };
  const issue = await record(build(plain, { outputs: [{ data }] }));
  expect((await rows(issue))[0].data).toBe(`{"big": ${data.big}, "a\u2400": "b\u2400"}`);
  expect((await it.client.getTransaction(issue.id)).outputs[0].data).toEqual(data);
});

test("notes keep their order, author and text, and a repeat adds nothing", async () => {
  const { id } = await record(build(plain));
  const texts = ["'; DROP TABLE transactions; --\n😀", "x".repeat(4096)];
  for (const text of [...texts, texts[0]]) await it.client.addTransactionNote(id, text);
  const addedAt = expect.stringMatching(/^\d{4}-.*Z$/);
  expect(await it.client.listTransactionNotes(id)).toEqual(
    texts.map((note) => ({ note, author: "admin", addedAt })),
  );
  for (const text of ["", "\0", "\ud800", "x".repeat(4097)])
    await expect(it.client.addTransactionNote(id, text)).rejects.toMatchObject({ code: "REQUEST_INVALID" });
  const missing = { code: "TRANSACTION_NOT_FOUND" };
  await expect(it.client.addTransactionNote(plain.id, "a")).rejects.toMatchObject(missing);
  await expect(it.client.listTransactionNotes(plain.id)).rejects.toMatchObject(missing);
});

test("of notes that race for a transaction's last place, one gets it", async () => {
  const { id } = await record(build(plain));
  await it.database.query(
    "INSERT INTO transaction_notes SELECT decode($1, 'hex'), n, 'admin', n::text FROM generate_series(1, 199) AS n",
    [id],
  );
  const results = await Promise.allSettled(
    ["a", "b", "c"].map((text) => it.client.addTransactionNote(id, text)),
  );
  expect(results.map((each) => each.reason?.code ?? "added").sort()).toEqual([
    "TOO_MANY_NOTES",
    "TOO_MANY_NOTES",
    "added",
  ]);
});

test("a restart follows node.yaml: its signers come and go, and other rules stay", async () => {
  const order = await record(build(await lenient("fresh.Order", { signers: [vendor] })));
  await it.client.trustSigner({ namespace: "kept", key: vendor.key });
  it.configure({ trustedSigners: { fresh: vendor.key } });
  await it.restart();
  expect((await it.client.listTrust()).signers).toMatchObject([
    { namespace: "fresh", key: vendor.key, trustedBy: "node.yaml" },
    { namespace: "kept", trustedBy: "rpc:admin" },
  ]);
  expect(await reason(order)).toBeNull();
});

test.each([
  [{ finance: "bank" }, /is not a key/],
  [{ finance: null }, /expected one key/],
  [{ "finance.*": bank.key }, /expected a namespace/],
])("trustedSigners %j is refused", (trustedSigners, message) => {
  it.configure({ trustedSigners });
  expect(() => loadConfig(join(it.folder, LAYOUT.config))).toThrow(message);
});
