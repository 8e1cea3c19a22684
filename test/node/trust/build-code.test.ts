import { expect, test } from "vitest";
import { signAttachment } from "../../../compiler/signing/sign.ts";
import { Database } from "../../../node/database/database.ts";
import { MIGRATIONS, migrate } from "../../../node/database/migrate.ts";
import { insertAttachment } from "../../../node/storage/attachments.ts";
import { Catalog } from "../../../node/storage/catalog.ts";
import { Trust } from "../../../node/trust/trust.ts";
import { readAttachment } from "../../../runtime/attachments/read-attachment.ts";
import { hashBytes, sha256 } from "../../../runtime/crypto/hash.ts";
import { buildTransaction } from "../../../runtime/ledger/builder.ts";
import { DEFAULT_PARAMETERS } from "../../../runtime/ledger/parameters.ts";
import { encodeTransaction, outputsOf, signTransaction } from "../../../runtime/ledger/transaction.ts";
import { codeZip, jsContract } from "../../kit/code.ts";
import { useDatabase } from "../../kit/database.ts";
import { alice, party } from "../../kit/network.ts";
import { useNode } from "../../kit/node.ts";

const [bank, mallory] = ["bank", "mallory"].map(party);
const it = useNode({ trustedSigners: { bank: bank.key } });
const released = useDatabase();
const services = () => it.node.services;
const signedBy = (key, minVersion = 1) => ({ kind: "signature", key, minVersion });

async function zipOf(contract, signers, version = 1) {
  const names = [contract];
  return signAttachment(await codeZip(jsContract("", { names }), { names, version }), signers);
}
const fromPeer = (zip) => services().uploads.acceptFromPeer(zip, { peer: { name: "Mallory" } });
const draftOf = (contract, { constraint, ...rest } = {}) => ({
  outputs: [{ contract, data: null, participants: [alice.key], constraint }],
  commands: [{ contract, name: "Go", signers: [alice.key] }],
  ...rest,
});
async function record(transaction) {
  const verdict = await it.client.recordTransaction(encodeTransaction(signTransaction(transaction, [alice])));
  expect(verdict.verdict).toBe("valid");
  return outputsOf(transaction);
}
/** A state that arrives with a peer's zip, in a valid transaction. */
async function paidWith(zip, constraint) {
  await fromPeer(zip);
  const code = readAttachment(zip);
  return record(buildTransaction(draftOf(code.contracts[0], { constraint }), services().network, [code]));
}
async function built(contract, rest) {
  const transaction = await services().access.build(draftOf(contract, rest));
  await record(transaction);
  return [transaction.attachments, transaction.outputs[0].constraint];
}

test.for(["before", "after"])(
  "a co-signed copy in a valid transaction %s the upload changes nothing",
  async (when) => {
    const contract = `bank.${when}.Note`;
    const [original, copy] = [await zipOf(contract, [bank]), await zipOf(contract, [bank, mallory])];
    if (when === "before") await Promise.all([paidWith(copy, signedBy(bank.key)), fromPeer(original)]);
    await it.client.uploadAttachment(original, { trust: false });
    const inputs = await paidWith(copy, signedBy(bank.key));
    expect(await built(contract)).toEqual([[sha256(original)], signedBy(bank.key)]);
    expect(await built(contract, { inputs })).toEqual([[sha256(original)], signedBy(bank.key)]);
  },
);

test("nor does a copy that a user uploads without trusting it", async () => {
  const original = await zipOf("bank.Uploaded", [bank]);
  await it.client.uploadAttachment(original);
  await it.client.uploadAttachment(await zipOf("bank.Uploaded", [bank, mallory]), { trust: false });
  expect(await built("bank.Uploaded")).toEqual([[sha256(original)], signedBy(bank.key)]);
});

test("a peer's later version spends the states that it made, and makes no new ones", async () => {
  const [first, second] = [await zipOf("bank.Later", [bank]), await zipOf("bank.Later", [bank], 2)];
  await it.client.uploadAttachment(first);
  for (const constraint of [signedBy(bank.key, 2), signedBy(bank.key, 1)]) {
    const inputs = await paidWith(second, constraint);
    expect(await built("bank.Later", { inputs })).toEqual([[sha256(second)], constraint]);
  }
  expect(await built("bank.Later")).toEqual([[sha256(first)], signedBy(bank.key)]);
});

test("with only a peer's copy, states can be spent, and a stranger's key stays out of new constraints", async () => {
  const copy = await zipOf("bank.Borrowed", [bank, mallory]);
  const inputs = await paidWith(copy);
  expect(await built("bank.Borrowed", { inputs })).toEqual([[sha256(copy)], inputs[0].state.constraint]);
  expect(await built("bank.Borrowed")).toEqual([[sha256(copy)], signedBy(bank.key)]);
});

test("an upgrade is offered the peer's code that made its states, beside the node's later version", async () => {
  const [first, second] = [await zipOf("bank.Upgraded", [bank]), await zipOf("bank.Upgraded", [bank], 2)];
  const inputs = await paidWith(first);
  await it.client.uploadAttachment(second);
  const offered = await services().trust.code.formerFor({ inputs });
  expect(offered.map(({ id }) => id)).toEqual([second, first].map(sha256));
});

test("a build reads few of the zips that claim its contract, also to explain a failure", async () => {
  const { trust, access } = services();
  for (let version = 1; version <= 20; version++) await fromPeer(await zipOf("other.Claimed", [], version));
  const draft = draftOf("other.Claimed");
  expect(await trust.code.trustedFor(draft)).toEqual([]);
  expect(await trust.code.anyFor(draft)).toHaveLength(8);
  await expect(access.build(draft)).rejects.toMatchObject({ code: "UNTRUSTED_CODE" });
});

test("a database of release 1.0.0 gives up its peers' copies, and knows which attachments are used", async () => {
  const database = new Database(released);
  try {
    await migrate(database, MIGRATIONS.slice(0, 1));
    const [original, copy] = [await zipOf("bank.Old", [bank]), await zipOf("bank.Old", [bank, mallory])];
    for (const [zip, uploader] of [
      [original, "admin"],
      [copy, "peer:Mallory"],
    ])
      await insertAttachment(
        database,
        zip,
        { ...readAttachment(zip), manifest: null, files: [] },
        { uploader, filename: null },
      );
    const transaction = buildTransaction(draftOf("bank.Old"), services().network, [readAttachment(copy)]);
    await database.query(
      "INSERT INTO transactions (id, position, epoch, trusted, blob) VALUES ($1, 1, 1, true, $2)",
      [hashBytes(transaction.id), Buffer.from(encodeTransaction(transaction))],
    );
    await migrate(database);
    const trust = new Trust({ database, catalog: new Catalog(database), parameters: DEFAULT_PARAMETERS });
    await trust.configure({ bank: [bank.key] });
    expect(await trust.code.trustedFor(draftOf("bank.Old"))).toMatchObject([{ id: sha256(original) }]);
    expect(await database.query("SELECT id FROM indenture_used_attachments")).toEqual([
      { id: hashBytes(sha256(copy)) },
    ]);
  } finally {
    await database.close();
  }
});
