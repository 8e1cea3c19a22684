import { createHmac, randomBytes } from "node:crypto";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startPeers } from "../../../bench/history/peers.ts";
import { History } from "../../../node/history/history.ts";
import {
  decodeChunk,
  decodeHistoryAnswer,
  encodeChunk,
  encodeHistoryAnswer,
} from "../../../node/history/wire.ts";
import { MemoryNetwork } from "../../../node/messaging/memory-transport.ts";
import { findAttachment } from "../../../node/storage/attachments.ts";
import { findParameters, insertParameters } from "../../../node/storage/parameters.ts";
import { Teardown } from "../../../node/teardown.ts";
import { Uploads } from "../../../node/uploads/uploads.ts";
import { hashBytes, sha256 } from "../../../runtime/crypto/hash.ts";
import { stateRef } from "../../../runtime/ledger/state.ts";
import { encodeTransaction } from "../../../runtime/ledger/transaction.ts";
import { Random } from "../../../sdk/fuzz/random.ts";
import { codeZip, dataZip, jsContract } from "../../kit/code.ts";
import { alice, carol, root, TestNetwork } from "../../kit/network.ts";
import { scratchFolder } from "../../kit/scratch.ts";

const scratch = scratchFolder();
const teardown = new Teardown();
const ledger = new TestNetwork();
const SPILL = { memoryBytes: 4000 };
let sender;
let receiver;
let code;

beforeAll(async () => {
  const setting = { network: ledger.signedParameters(), networkRoot: root.key };
  const addPeer = await startPeers(join(scratch, "database"), setting, teardown);
  [sender, receiver] = [await addPeer("sender"), await addPeer("receiver")];
  code = await upload(
    await codeZip(jsContract('if (tx.outputs[0].data === "bad") throw new Error("no good")')),
  );
});
afterAll(() => Promise.all([teardown.run(), ledger.close()]));

const upload = async (zip) => (await sender.uploads.accept(zip, { uploader: "test", filename: null })).id;
const uploadText = async (text) => upload(await dataZip({ "a.txt": text }));
const child = (parents, content = {}) =>
  ledger.transaction({ inputs: parents.map(({ id }) => stateRef(id, 0)), attachments: [code], ...content });
const needing = (needs) => ({ transactions: [], attachments: [], parameters: [], ...needs });
const staged = async () => (await receiver.database.query("SELECT 1 FROM history_staging")).length;

async function chain(length, contentAt = () => ({})) {
  const links = [];
  for (let index = 0; index < length; index++) links.push(child(links.slice(-1), contentAt(index, links)));
  await sender.store(links);
  return links;
}

async function heldOf(transactions) {
  const ids = transactions.map(({ id }) => hashBytes(id));
  return (await receiver.database.query("SELECT 1 FROM transactions WHERE id = ANY($1::bytea[])", [ids]))
    .length;
}

/** Joins the two peers afresh. `alter` sees each answer on its way, and may replace it. */
async function link({ limits, uploads = receiver.uploads, alter = () => undefined } = {}) {
  const network = new MemoryNetwork();
  const [far, near] = [sender, receiver].map(({ party }) => network.transportFor(party));
  const serving = new History({ ...sender, transport: far });
  await far.listen();
  const requests = [];
  const request = async (peer, kind, ...rest) => {
    requests.push(kind);
    const answer = await near.request(peer, kind, ...rest);
    return (await alter(answer, kind)) ?? answer;
  };
  const history = new History({ ...receiver, uploads, transport: { ...near, request }, limits });
  const fetch = async (needs, work, offer = serving.offer(receiver.party, needing(needs))) =>
    history.fetch(sender.party, needing(needs), await offer, work);
  const resolve = (links, work) => fetch({ transactions: [links.at(-1).id] }, work);
  return { serving, history, requests, fetch, resolve };
}

describe("tickets", () => {
  test.for(["transactions", "attachments"])(
    "%s are refused alike, held or not, without the peer's own ticket",
    async (kind) => {
      const { serving, fetch } = await link();
      const held = kind === "transactions" ? (await chain(1))[0].id : await uploadText("secret");
      const otherKind = kind === "transactions" ? "attachments" : "transactions";
      const refusals = new Set();
      for (const id of [held, sha256("absent")]) {
        for (const offer of [
          new Uint8Array(32),
          serving.offer({ name: receiver.party.name, key: carol.key }, needing({ [kind]: [id] })),
          serving.offer(receiver.party, needing({ [kind]: [sha256("another")] })),
          serving.offer(receiver.party, needing({ [otherKind]: [id] })),
        ]) {
          const error = await fetch({ [kind]: [id] }, {}, offer).catch((thrown) => thrown);
          expect(error).toMatchObject({ code: "PERMISSION_DENIED" });
          refusals.add(error.message.replace(id, ""));
        }
      }
      expect(refusals.size).toBe(1);
      await fetch({ [kind]: [held] });
      await expect(fetch({ [kind]: [sha256("absent")] })).rejects.toMatchObject({
        code: expect.stringMatching(/_NOT_FOUND$/),
      });
    },
  );

  test("an attachment cannot be had by asking for it as parameters, nor with a short offer", async () => {
    const { fetch } = await link();
    const id = await uploadText("private");
    await expect(fetch({ parameters: [id] })).rejects.toMatchObject({ code: "PARAMETERS_NOT_FOUND" });
    await expect(fetch({ attachments: [id] }, {}, new Uint8Array(15))).rejects.toMatchObject({
      code: "MALFORMED_ENCODING",
    });
  });
});

describe("what the node holds, and a peer only names", () => {
  async function secretsOfReceiver() {
    const zip = await dataZip({ "a.txt": randomBytes(8).toString("hex") });
    const { id: attachment } = await receiver.uploads.accept(zip, { uploader: "test", filename: null });
    const { fetch } = await link();
    await fetch({ attachments: [code] });
    const transaction = child([]);
    await receiver.store([transaction]);
    return { transaction, attachment };
  }

  test("is as absent as what nobody holds", async () => {
    const { transaction, attachment } = await secretsOfReceiver();
    const { fetch, resolve } = await link();
    await expect(resolve([transaction])).rejects.toMatchObject({ code: "TRANSACTION_NOT_FOUND" });
    await expect(fetch({ attachments: [attachment] })).rejects.toMatchObject({
      code: "ATTACHMENT_NOT_FOUND",
    });
  });

  test("is not read by a contract in the peer's history", async () => {
    const { transaction, attachment } = await secretsOfReceiver();
    const spies = [
      [child([], { references: [stateRef(transaction.id, 0)] }), "TRANSACTION_NOT_FOUND"],
      [child([], { attachments: [code, attachment] }), "ATTACHMENT_NOT_FOUND"],
    ];
    // An honest node records nothing with an attachment that it lacks.
    await sender.database.query("INSERT INTO indenture_used_attachments VALUES ($1)", [
      hashBytes(attachment),
    ]);
    for (const [spy, refusal] of spies) {
      await sender.store([spy]);
      await expect((await link()).resolve([spy])).rejects.toMatchObject({ code: refusal });
      expect(await heldOf([spy])).toBe(0);
    }
  });

  test("is proven by its salt, in the peer's own name only", async () => {
    const { transaction } = await secretsOfReceiver();
    const { id, salt } = transaction;
    const { serving, fetch, requests } = await link();
    const needs = { transactions: [id] };
    const ticket = (await serving.offer(receiver.party, needing(needs))).subarray(0, 16);
    const offerBy = ({ key }) =>
      Buffer.concat([ticket, createHmac("sha256", salt).update(`history proof ${id} ${key}`).digest()], 32);
    await fetch(needs, {}, offerBy(sender.party));
    expect(requests).toEqual([]);
    await expect(fetch(needs, {}, offerBy(carol))).rejects.toMatchObject({ code: "TRANSACTION_NOT_FOUND" });
  });
});

describe("what a peer sends", () => {
  const other = () => encodeTransaction(child([]));
  test.for([
    ["another transaction", ([first]) => encodeHistoryAnswer([{ ...first, blob: other() }]), "WRONG_CONTENT"],
    [
      "an unrelated one too",
      ([first]) => encodeHistoryAnswer([first, { ...first, blob: other() }]),
      "WRONG_CONTENT",
    ],
    ["nothing", () => encodeHistoryAnswer([]), "WRONG_CONTENT"],
    [
      "half a blob",
      ([first]) => encodeHistoryAnswer([{ ...first, blob: first.blob.subarray(0, 99) }]),
      "MALFORMED_TRANSACTION",
    ],
    ["noise", () => Buffer.from("noise"), "MALFORMED_ENCODING"],
  ])("%s is refused", async ([, change, code]) => {
    const links = await chain(1);
    const { resolve } = await link({ alter: (answer) => change(decodeHistoryAnswer(answer)) });
    await expect(resolve(links)).rejects.toMatchObject({ code });
    expect(await heldOf(links)).toBe(0);
  });

  test("a wrong attachment is not stored, and a fetch that waited for it gets its own", async () => {
    const id = await uploadText("right");
    const wrong = await dataZip({ "a.txt": "wrong" });
    const answers = [
      encodeChunk({ sizeBytes: wrong.length, bytes: wrong }),
      encodeChunk({ sizeBytes: 99, bytes: new Uint8Array(1) }),
    ];
    const { fetch } = await link({ alter: () => answers.shift() });
    const outcomes = await Promise.allSettled([1, 2, 3].map(() => fetch({ attachments: [id] })));
    expect(outcomes.map(({ reason }) => reason?.code)).toEqual(["WRONG_CONTENT", "WRONG_CONTENT", undefined]);
    expect(await findAttachment(receiver.database, sha256(wrong))).toBeUndefined();
    expect(sha256(await findAttachment(receiver.database, id))).toBe(id);
  });

  test("other parameters are stored with their epoch, if the root signed them", async () => {
    const [genuine, forged] = [ledger.publish({ epoch: 7 }), ledger.publish({ epoch: 8 }, carol)];
    for (const hash of [genuine, forged])
      await insertParameters(sender.database, ledger.signedParameters(hash));
    const { resolve } = await link();
    await resolve(await chain(2, () => ({ parameters: genuine })));
    expect(await receiver.database.query("SELECT 1 FROM transactions WHERE epoch = 7")).toHaveLength(2);
    await expect(resolve(await chain(1, () => ({ parameters: forged })))).rejects.toMatchObject({
      code: "PARAMETERS_INVALID",
    });
    expect(await findParameters(receiver.database, forged)).toBeUndefined();
  });

  test("history keeps the file types of its own epoch, after the network has narrowed them", async () => {
    const id = await uploadText("of a type that is since refused");
    const links = await chain(1, () => ({ attachments: [code, id] }));
    const uploads = new Uploads(receiver.database, () => ["code"]);
    teardown.add(() => uploads.close());
    const { fetch, resolve } = await link({ uploads });
    await expect(fetch({ attachments: [id] })).rejects.toMatchObject({ code: "ATTACHMENT_TYPE_REFUSED" });
    await resolve(links);
    expect(await heldOf(links)).toBe(1);
  });

  test.for([
    ["CONTRACT_REJECTED", { outputs: [{ data: "bad" }] }, undefined],
    ["MISSING_SIGNATURE", { signers: [alice] }, SPILL],
  ])(
    "an invalid ancestor gives %s and is named, and nothing after it is kept",
    async ([code, content, limits]) => {
      const links = await chain(30, (index) => (index === 4 ? content : {}));
      await expect((await link({ limits })).resolve(links)).rejects.toMatchObject({
        code,
        message: expect.stringContaining(links[4].id),
      });
      expect([await heldOf(links.slice(4)), await staged()]).toEqual([0, 0]);
    },
  );
});

describe("fetching", () => {
  test("a payment's unseen parent takes one request, and then none", async () => {
    const { resolve, requests } = await link();
    const links = await chain(3);
    await resolve(links.slice(0, 2));
    requests.length = 0;
    await resolve(links);
    await resolve(links);
    expect([requests, await heldOf(links)]).toEqual([["transactions"], 3]);
    expect(await receiver.database.query("SELECT 1 FROM vault_states")).toEqual([]);
  });

  test("a diamond's top comes once, also where a shortcut finds it early", async () => {
    const top = child([], { outputs: [{}, {}, {}] });
    const [left, right] = [child([top]), child([], { inputs: [stateRef(top.id, 1)] })];
    const bottom = child([left, right], { references: [stateRef(top.id, 2)] });
    const diamond = [top, left, right, bottom];
    await sender.store(diamond);
    let served = 0;
    const alter = (answer, kind) => {
      if (kind === "transactions") served += decodeHistoryAnswer(answer).length;
    };
    await (await link({ alter })).resolve(diamond);
    expect([served, await heldOf(diamond)]).toEqual([4, 4]);
  });

  test("an attachment of 5 MB comes in chunks, once for many fetches, and is not trusted", async () => {
    const zip = await dataZip({ "big.txt": randomBytes(5_000_000).toString("base64") });
    const id = await upload(zip);
    const sizes = [];
    const { fetch } = await link({ alter: (answer) => void sizes.push(decodeChunk(answer).bytes.length) });
    await Promise.all(Array.from({ length: 8 }, () => fetch({ attachments: [id] })));
    expect(zip.length).toBeGreaterThan(5_000_000);
    expect(Math.max(...sizes)).toBe(512 * 1024);
    expect(sizes.reduce((sum, size) => sum + size)).toBe(zip.length);
    expect(
      await receiver.database.query("SELECT uploader FROM attachments WHERE id = $1", [hashBytes(id)]),
    ).toEqual([{ uploader: "peer:sender" }]);
    expect(await receiver.database.query("SELECT 1 FROM transactions WHERE trusted")).toEqual([]);
  });

  test("transactions too large to share an answer all arrive", async () => {
    const parents = [1, 2, 3].map(() => child([], { outputs: [{ data: new Uint8Array(300_000) }] }));
    const all = [...parents, child(parents)];
    await sender.store(all);
    const { resolve, requests } = await link({ limits: SPILL });
    await resolve(all);
    expect([requests.length, await heldOf(all)]).toEqual([4, 4]);
  });

  test("a long chain spills, reports progress, stops at the signal, and goes on when repeated", async () => {
    const links = await chain(600);
    let mostStaged = 0;
    const alter = async () => {
      mostStaged = Math.max(mostStaged, await staged());
    };
    const { resolve, requests } = await link({ limits: SPILL, alter });
    const stop = new AbortController();
    const reports = [];
    const report = (detail) => {
      reports.push(detail);
      if (detail.includes("verified")) stop.abort(new Error("stopped"));
    };
    await expect(resolve(links, { report, signal: stop.signal })).rejects.toThrow("stopped");
    expect(reports.slice(-2)).toEqual([
      "history from sender: 600 transactions fetched",
      "history from sender: 256 of 600 transactions verified",
    ]);
    expect(requests.length).toBeLessThan(10);
    expect(mostStaged).toBeGreaterThan(100);
    expect([await heldOf(links), await staged()]).toEqual([256, 0]);
    await resolve(links, { report: (detail) => reports.push(detail) });
    expect(reports.at(-1)).toBe("history from sender: 344 of 344 transactions verified");
    expect([await heldOf(links), await staged()]).toEqual([600, 0]);
  });

  test("a tangled history that arrives far out of order takes few commits, even beside another fetch", async () => {
    const random = new Random(5);
    const links = await chain(400, (index, earlier) =>
      index < 2 ? {} : { references: [stateRef(earlier[random.below(index - 1)].id, 0)] },
    );
    const { resolve } = await link({ limits: SPILL });
    const reports = [];
    await Promise.all([
      resolve(links, { report: (detail) => reports.push(detail) }),
      resolve(links.slice(0, 100)),
    ]);
    expect([await heldOf(links), await staged()]).toEqual([400, 0]);
    expect(reports.filter((detail) => detail.includes("verified"))).toHaveLength(2);
  });

  test.for([{}, SPILL])(
    "a fetch takes as many transactions as its limit, and no more (%o)",
    async (limits) => {
      const links = await chain(41);
      const { resolve } = await link({ limits: { ...limits, transactions: 40 } });
      await expect(resolve(links)).rejects.toMatchObject({ code: "HISTORY_TOO_LARGE" });
      await resolve(links.slice(0, 40));
      await resolve(links);
      expect([await heldOf(links), await staged()]).toEqual([41, 0]);
    },
  );

  test("a fetch ends at its limit of bytes", async () => {
    const { resolve } = await link({ limits: { sizeBytes: 2000 } });
    await expect(resolve(await chain(10))).rejects.toMatchObject({ code: "HISTORY_TOO_LARGE" });
  });

  test("a staging table that the database has emptied is a passing fault, and never a success", async () => {
    const links = await chain(60);
    const alter = async () => void (await receiver.database.query("TRUNCATE history_staging"));
    await expect((await link({ limits: SPILL, alter })).resolve(links)).rejects.toMatchObject({
      code: "DATABASE_UNAVAILABLE",
    });
  });

  test("rows of a dead process are swept once they are old", async () => {
    await receiver.database.query(`INSERT INTO history_staging (fetch_id, id, number, staged_at)
      VALUES (gen_random_uuid(), 'a', 1, now() - interval '7 hours'), (gen_random_uuid(), 'b', 2, now())`);
    await (await link()).history.start();
    expect(await receiver.database.query("DELETE FROM history_staging RETURNING number::integer")).toEqual([
      { number: 2 },
    ]);
  });
});
