/** The client and the service, with three nodes under one threshold key and one record. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Committer } from "../../../node/database/committer.ts";
import { Epochs } from "../../../node/ledger/epochs.ts";
import { MemoryNetwork } from "../../../node/messaging/memory-transport.ts";
import { createLog } from "../../../node/monitoring/log.ts";
import { NotaryClient } from "../../../node/notary/client.ts";
import { openNotary } from "../../../node/notary/notary.ts";
import { startNotary } from "../../../node/notary/service.ts";
import { decodeAnswer, encodeAnswer, encodeSubmission } from "../../../node/notary/wire.ts";
import { sha256 } from "../../../runtime/crypto/hash.ts";
import { thresholdKey } from "../../../runtime/crypto/keys.ts";
import { DEFAULT_PARAMETERS, signParameters } from "../../../runtime/ledger/parameters.ts";
import { encodeNotaryTearOff } from "../../../runtime/ledger/signer-tear-offs.ts";
import { encodeTearOff, signTearOff } from "../../../runtime/ledger/tear-off.ts";
import { encodeTransaction } from "../../../runtime/ledger/transaction.ts";
import { alice, party, root, TestNetwork } from "../../kit/network.ts";
import { useNode } from "../../kit/node.ts";

const it = useNode();
const signers = ["one", "two", "three"].map(party);
const key = thresholdKey(
  2,
  signers.map((signer) => signer.key),
);
const [one, two, three, down, liar, asker] = ["One", "Two", "Three", "Down", "Liar", "Asker"].map((name) => ({
  name,
  key: party(name).key,
}));
const notaries = [{ name: "Cluster", key, validating: false }];
const [network, later] = [10, 20].map((epoch) =>
  signParameters({ ...DEFAULT_PARAMETERS, epoch, notaries }, root),
);
const memory = new MemoryNetwork();
const transports = [one, two, three, liar, asker].map((each) => memory.transportFor(each));
const transport = transports[4];
const ledger = new TestNetwork();
let epochs;
let spent = 0;

const spend = (content = {}) =>
  ledger.transaction({
    inputs: [`${sha256("issue")}:${spent++}`],
    notary: key,
    parameters: network.hash,
    signers: [alice],
    ...content,
  });
const clientOf = (nodes, through = transport) =>
  new NotaryClient({ transport: through, network, networkMap: { notariesOf: () => nodes } });

beforeAll(async () => {
  const { database } = it;
  epochs = await Epochs.open(database, network);
  for (const [index, signer] of signers.entries()) {
    const contents = { config: { notary: { validating: false } }, folder: it.folder, notary: signer };
    const notary = await openNotary({
      contents,
      database,
      committer: new Committer(database),
      epochs,
      log: createLog("silent"),
    });
    startNotary({ transport: transports[index], notary, epochs });
  }
  transports[3].handle("notarise", async () =>
    encodeAnswer({ signatures: [signTearOff({ id: sha256("another") }, signers[0])], refusal: null }),
  );
  for (const each of transports) await each.listen();
});
afterAll(() => Promise.all([ledger, ...transports].map((each) => each.close())));

test("nodes are asked until the key is fulfilled, starting with the last that answered", async () => {
  const asked = [];
  const watched = {
    request(peer, ...rest) {
      asked.push(peer.name);
      return transport.request(peer, ...rest);
    },
  };
  const client = clientOf([down, liar, one, two, three], watched);
  expect((await client.notarise(spend())).map((signature) => signature.key)).toEqual([
    signers[0].key,
    signers[1].key,
  ]);
  await client.notarise(spend());
  expect(asked).toEqual(["Down", "Liar", "One", "Two", "Two", "Three"]);
});

test.each([[[]], [[one]], [[one, down, liar]]])(
  "too few nodes are unavailable, and a later try succeeds: %j",
  async (nodes) => {
    const transaction = spend();
    await expect(clientOf(nodes).notarise(transaction)).rejects.toMatchObject({ code: "NOTARY_UNAVAILABLE" });
    expect(await clientOf([two, three]).notarise(transaction)).toHaveLength(2);
  },
);

/** Two nodes under a key that either fulfils. One answers only when the test says so, and Two at once. */
function slowAndQuick(refusal) {
  const either = thresholdKey(1, [signers[0].key, signers[1].key]);
  const listed = signParameters({ ...DEFAULT_PARAMETERS, notaries: [{ ...notaries[0], key: either }] }, root);
  const transaction = spend({ notary: either, parameters: listed.hash });
  const signedBy = (index) =>
    encodeAnswer({ signatures: [signTearOff(transaction, signers[index])], refusal: null });
  const pair = { asked: [] };
  const request = async ({ name }) => {
    pair.asked.push(name);
    if (name === "Two") return refusal ? encodeAnswer({ signatures: [], refusal }) : signedBy(1);
    return new Promise((resolve) => {
      pair.release = () => resolve(signedBy(0));
    });
  };
  const networkMap = { notariesOf: () => [one, two] };
  const client = new NotaryClient({ transport: { request }, network: listed, networkMap });
  return Object.assign(pair, { notarise: () => client.notarise(transaction) });
}

test("a silent node is passed over, but is waited for where another's refusal may not hold for it", async () => {
  const pairs = [undefined, "DOUBLE_SPEND", "OUTSIDE_TIME_WINDOW"].map((code) =>
    slowAndQuick(code && { code, message: "No." }),
  );
  const [signed, conflict, late] = pairs.map((pair) => pair.notarise().catch((error) => error));
  expect(await signed).toMatchObject([{ key: signers[1].key }]);
  await pairs[0].notarise();
  expect(pairs[0].asked).toEqual(["One", "Two", "Two"]);
  expect(await conflict).toMatchObject({ code: "DOUBLE_SPEND" });
  await expect.poll(() => pairs[2].asked).toEqual(["One", "Two"]);
  pairs[2].release();
  expect(await late).toMatchObject([{ key: signers[0].key }]);
});

test("a notary that the current parameters have dropped is still asked about an earlier transaction", async () => {
  const committed = spend();
  await clientOf([one, two]).notarise(committed);
  const dropped = signParameters({ ...DEFAULT_PARAMETERS, epoch: 11 }, root);
  const client = new NotaryClient({
    transport,
    network: dropped,
    networkMap: { notariesOf: () => [one, two] },
    parametersOf: async (hash) => (hash === dropped.hash ? dropped : network),
  });
  expect(await client.notarise(committed)).toHaveLength(2);
  await expect(client.notarise(spend({ parameters: dropped.hash }))).rejects.toMatchObject({
    code: "UNKNOWN_NOTARY",
  });
});

test("a node of a service does not start on a class that keeps the record in its own database", async () => {
  writeFileSync(join(it.folder, "plain.mjs"), "export class Plain {}");
  const notary = { validating: false, serviceLegalName: "Cluster", class: "./plain.mjs#Plain" };
  const contents = { config: { notary }, folder: it.folder, notary: signers[0] };
  await expect(openNotary({ contents, database: it.database, epochs })).rejects.toThrow(
    /must share one record/,
  );
});

test("bad signatures alone are neither a refusal nor worth a retry", async () => {
  const failure = await clientOf([liar, liar, liar])
    .notarise(spend())
    .catch((error) => error);
  expect([failure.code, failure.message]).toEqual([
    undefined,
    expect.stringContaining("without a valid signature"),
  ]);
});

test.each([
  [
    "WRONG_NOTARY",
    () => encodeSubmission({ blob: encodeNotaryTearOff(spend({ notary: signers[0].key })), offer: null }),
  ],
  [
    "WRONG_NOTARY_REQUEST",
    () => encodeSubmission({ blob: encodeTransaction(spend()), offer: new Uint8Array() }),
  ],
  [
    "TEAR_OFF_INCOMPLETE",
    () => encodeSubmission({ blob: encodeTearOff(spend(), { notary: true }), offer: null }),
  ],
  ["MALFORMED_ENCODING", () => Buffer.from("hello")],
])("a request that cannot be used is refused as %s, and kept", async (code, body) => {
  expect(decodeAnswer(await transport.request(one, "notarise", body()))).toMatchObject({
    signatures: [],
    refusal: { code },
  });
  expect((await it.client.listNotaryRefusals({ limit: 1 })).refusals).toMatchObject([
    { code, requestedBy: "Asker" },
  ]);
});

test("only the newest 100,000 refusals are kept", async () => {
  const refuse = () => transport.request(one, "notarise", Buffer.from("hello"));
  await refuse();
  await it.database.query(
    "SELECT setval(pg_get_serial_sequence('notary_refusals', 'position'), max(position) + 99998) FROM notary_refusals",
  );
  await refuse();
  expect((await it.client.listNotaryRefusals()).refusals).toHaveLength(2);
});

test("under stale parameters, a committed request succeeds and a new one does not", async () => {
  const [client, committed] = [clientOf([one, two]), spend()];
  await client.notarise(committed);
  await epochs.adopt(later);
  expect(await client.notarise(committed)).toHaveLength(2);
  await expect(client.notarise(spend())).rejects.toMatchObject({ code: "STALE_PARAMETERS" });
});
