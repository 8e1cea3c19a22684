import { afterAll, beforeAll, expect, test } from "vitest";
import { markUsed } from "../../../node/storage/attachment-retention.ts";
import { attachmentSize } from "../../../node/storage/attachments.ts";
import { sweepAttachments } from "../../../node/uploads/sweeper.ts";
import { Uploads } from "../../../node/uploads/uploads.ts";
import { sha256 } from "../../../runtime/crypto/hash.ts";
import {
  decodeTransaction,
  encodeTransaction,
  signTransaction,
} from "../../../runtime/ledger/transaction.ts";
import { defineFlow, defineResponder, sendTransaction, shapes, z } from "../../../sdk/flows/index.ts";
import { receiveValid } from "../../../sdk/flows/standard/transfer.ts";
import { testNetwork } from "../../../testing/index.ts";
import { codeZip, dataZip, jsContract } from "../../kit/code.ts";
import { databaseServer } from "../../kit/database.ts";
import { alice } from "../../kit/network.ts";
import { useNode } from "../../kit/node.ts";

const it = useNode();
const peer = { name: "Mallory" };
const contractZip = (name) => codeZip(jsContract("", { names: [name] }), { names: [name] });
const documentOf = (text) => dataZip({ "terms.txt": text });
const draftOf = (key, attachments) => ({
  outputs: [{ contract: "demo.Note", data: null, participants: [key] }],
  commands: [{ contract: "demo.Note", name: "Issue", signers: [key] }],
  attachments,
});
const age = (sql, by) =>
  sql("UPDATE indenture_peer_attachments SET offered_at = offered_at - $1::interval", [by]);
const query = (text, values) => it.database.query(text, values);
const areStored = (zips) =>
  Promise.all(zips.map(async (zip) => (await attachmentSize(it.database, sha256(zip))) !== undefined));
const removal = (client, zip) =>
  client.removeAttachment(sha256(zip)).then(
    () => "removed",
    ({ code }) => code,
  );
const signedWith = async (zip) =>
  encodeTransaction(
    signTransaction(await it.node.services.access.build(draftOf(alice.key, [sha256(zip)])), [alice]),
  );
let uploads;

beforeAll(async () => {
  // A share that holds two small zips.
  uploads = new Uploads(it.database, () => ["code", "text", "json"], 128 * 1024);
  await it.client.uploadAttachment(await contractZip("demo.Note"));
});
afterAll(() => uploads.close());

test("after a week, a peer's zip is swept unless it is used, trusted, listed or uploaded", async () => {
  const documents = await Promise.all(["idle", "used", "uploaded"].map(documentOf));
  const zips = [...documents, await contractZip("demo.Trusted"), await contractZip("demo.Listed")];
  const [, used, uploaded, trusted, listed] = zips;
  for (const zip of zips) await it.node.services.uploads.acceptFromPeer(zip, { peer });
  await it.client.recordTransaction(await signedWith(used));
  await it.client.uploadAttachment(uploaded);
  await it.client.trustCode({ attachment: sha256(trusted) });
  const sweep = () => sweepAttachments(it.database, { whitelist: { "demo.Listed": [sha256(listed)] } });
  await age(query, "6 days");
  await sweep();
  expect(await areStored(zips)).toEqual([true, true, true, true, true]);
  await age(query, "2 days");
  await sweep();
  expect(await areStored(zips)).toEqual([false, true, true, true, true]);
  expect([await removal(it.client, used), await removal(it.client, trusted)]).toEqual([
    "ATTACHMENT_IN_USE",
    "ATTACHMENT_IN_USE",
  ]);
});

test("a peer that has filled its share is refused, alone, until its oldest zip can give way", async () => {
  const zips = await Promise.all(["a", "b", "c", "d"].map(documentOf));
  for (const zip of zips.slice(0, 2)) await uploads.acceptFromPeer(zip, { peer });
  await expect(uploads.acceptFromPeer(zips[2], { peer })).rejects.toMatchObject({
    code: "HISTORY_TOO_LARGE",
  });
  await uploads.acceptFromPeer(zips[3], { peer: { name: "Bob" } });
  await age(query, "11 minutes");
  await uploads.hold(sha256(zips[1]), undefined);
  await uploads.acceptFromPeer(zips[2], { peer });
  expect(await areStored(zips)).toEqual([false, true, true, true]);
});

test("a transaction neither verifies nor is recorded without an attachment that was removed after it was verified", async () => {
  const zip = await documentOf("removed");
  await it.client.uploadAttachment(zip);
  const blob = await signedWith(zip);
  await it.client.verifyTransaction(blob);
  expect([await removal(it.client, zip), await removal(it.client, zip)]).toEqual([
    "removed",
    "ATTACHMENT_NOT_FOUND",
  ]);
  const missing = { code: "MISSING_DEPENDENCY" };
  expect(await it.client.verifyTransaction(blob)).toMatchObject(missing);
  await expect(it.node.services.access.verify(decodeTransaction(blob))).rejects.toMatchObject(missing);
  expect(await it.client.recordTransaction(blob)).toMatchObject(missing);
  await expect(it.database.transaction((sql) => markUsed(sql, [sha256(zip)]))).rejects.toMatchObject(missing);
  await it.client.uploadAttachment(zip);
  expect(await it.client.recordTransaction(blob)).toMatchObject({ verdict: "valid" });
});

test("what a waiting flow needs stays until the flow ends, and is fetched again after it has gone", async () => {
  const Propose = defineFlow({
    name: "demo.Propose",
    args: z.object({ to: shapes.party, document: shapes.hash }),
    async run(flow, { to, document }) {
      const session = flow.initiate(to);
      const transaction = await flow.build(draftOf(flow.me.key, [document]));
      await sendTransaction(flow, session, transaction);
      await session.receive(z.null());
    },
  });
  const Wait = defineResponder({
    to: Propose,
    async run(flow, session) {
      await receiveValid(flow, session, {}, () => ({ excusedKeys: [session.party.key] }));
      await session.receive(z.null());
    },
  });
  const code = await contractZip("demo.Note");
  const network = await testNetwork({
    nodes: ["Alice", "Bob"],
    flows: [Propose, Wait],
    database: databaseServer(),
  });
  try {
    const [sender, receiver] = ["Alice", "Bob"].map((name) => network.node(name));
    const sql = { query: (text, values) => receiver.access.sql(text, values) };
    for (const { client } of [sender, receiver]) await client.uploadAttachment(code);
    const zip = await documentOf("proposed");
    const document = await sender.access.storeAttachment(zip);
    const sweep = async () => {
      await age(sql.query, "30 days");
      await sweepAttachments({ ...sql, transaction: (work) => work(sql) }, { whitelist: {} });
      return (await attachmentSize(sql, document)) !== undefined;
    };
    for (let round = 0; round < 2; round++) {
      await sender.client.startFlow("demo.Propose", { to: "Bob", document });
      await expect.poll(() => sql.query("SELECT FROM indenture_attachment_holds")).toHaveLength(1);
      const running = async () => (await receiver.client.listFlows({ status: "running" })).flows;
      await expect.poll(running).toHaveLength(1);
      expect(await sweep()).toBe(true);
      expect([await removal(sender.client, zip), await removal(receiver.client, zip)]).toEqual([
        "ATTACHMENT_IN_USE",
        "ATTACHMENT_IN_USE",
      ]);
      await receiver.client.killFlow((await running())[0].id);
      await expect.poll(sweep).toBe(false);
    }
  } finally {
    await network.close();
  }
});
