import { beforeAll, expect, test, vi } from "vitest";
import { Decoding, LIGHT_WEIGHT } from "../../node/decoding.ts";
import { FETCH_LIMITS, PEER_SHARES } from "../../node/history/limits.ts";
import { FetchShares } from "../../node/history/shares.ts";
import { decodeAnswer, encodeSubmission } from "../../node/notary/wire.ts";
import { sha256 } from "../../runtime/crypto/hash.ts";
import { encodeState } from "../../runtime/ledger/state.ts";
import { encodeTearOff } from "../../runtime/ledger/tear-off.ts";
import { encodeTransaction, outputsOf } from "../../runtime/ledger/transaction.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import { needsOf } from "../../sdk/flows/standard/needs.ts";
import { CONTRACT } from "../kit/code.ts";
import { useNetwork } from "../kit/nodes.ts";
import { deal, install, submit } from "./notary/deals.ts";

const network = useNetwork({
  nodes: [
    "Alice",
    { name: "Blind", notary: { validating: false } },
    { name: "Careful", notary: { validating: true } },
  ],
});
const DENSE = new Array(10_000).fill({ 1000: null });
const REFUSED = { code: "TOO_MANY_VALUES" };
let alice, careful, code, dense;

/** Past every check, as an earlier release or a dishonest node would. */
function store(transaction) {
  const { committer, recorder } = alice.services;
  return committer.commit({ writes: [recorder.write({ transaction, epoch: 1, states: "none" })] });
}

async function fetchFromAlice(transaction) {
  const needs = { transactions: [transaction.id], attachments: [], parameters: [] };
  return careful.access.fetch(alice.party, needs, await alice.access.offer(careful.party, needs));
}

beforeAll(async () => {
  [alice, careful] = ["Alice", "Careful"].map(network.node);
  code = await install([alice]);
  dense = await deal(alice, code, { outputs: [{ data: DENSE }] });
});

test("a node neither builds, verifies nor records a transaction that its peers would refuse", async () => {
  const { key } = alice.party;
  const outputs = [{ contract: CONTRACT, data: DENSE, participants: [key] }];
  await expect(
    alice.access.build({ outputs, commands: [{ contract: CONTRACT, name: "Do", signers: [key] }] }),
  ).rejects.toMatchObject(REFUSED);
  await expect(alice.access.verify(dense)).rejects.toMatchObject(REFUSED);
  expect(await submit(alice, dense)).toMatchObject({ verdict: "undecided", ...REFUSED });
});

test("both kinds of notary refuse dense values", async () => {
  const ask = async ({ party }, submission) =>
    decodeAnswer(await alice.services.transport.request(party, "notarise", encodeSubmission(submission)))
      .refusal;
  const offer = await alice.access.offer(careful.party, needsOf(dense));
  expect(await ask(careful, { blob: encodeTransaction(dense), offer })).toMatchObject(REFUSED);
  const blob = encodeTearOff(dense, { outputs: true });
  expect(await ask(network.node("Blind"), { blob, offer: null })).toMatchObject(REFUSED);
});

test("a dense transaction that is stored still opens, and a peer refuses it as history", async () => {
  await store(dense);
  expect((await alice.client.getTransaction(dense.id)).id).toBe(dense.id);
  await expect(fetchFromAlice(dense)).rejects.toMatchObject(REFUSED);
});

test("more long histories than a peer has places for all arrive", async () => {
  const large = [];
  for (let count = 0; count < 2 * PEER_SHARES.longFetches.share; count++)
    large.push(await deal(alice, code, { outputs: [{ data: Buffer.alloc(PEER_SHARES.shortFetchBytes) }] }));
  await Promise.all(large.map(store));
  await Promise.all(large.map(fetchFromAlice));
  for (const { id } of large) expect((await careful.access.transaction(id)).id).toBe(id);
});

test("large states are read only once the verifier has room for them", async () => {
  const outputs = [{ data: Buffer.alloc(MIB) }, {}, { data: Buffer.alloc(MIB, 1) }];
  const transaction = await deal(alice, code, { outputs });
  await store(transaction);
  const inputs = outputsOf(transaction);
  const refs = inputs.map(({ ref }) => ref);
  const { source, verifier } = alice.services;
  const reserve = vi.fn();
  const found = await source.reservedStates(refs, reserve);
  expect(found.map(({ blob }) => sha256(blob))).toEqual(
    inputs.map(({ state }) => sha256(encodeState(state))),
  );
  expect(reserve.mock.calls).toEqual([[found[0].blob.length + found[2].blob.length]]);
  const spend = encodeTransaction(await deal(alice, code, { inputs }));
  expect(await verifier.verify(spend, { maxStatesWeight: MIB })).toMatchObject(REFUSED);
});

test("a peer's long fetches use up its own places and bytes, until they end", async () => {
  const shares = new FetchShares({ ...FETCH_LIMITS, sizeBytes: 10 * MIB });
  const keeps = (origin, sizeBytes) => shares.within(origin, async (share) => share.tryKeep(sizeBytes, 0));
  const ends = [];
  const hold = () =>
    shares.within("peer:a", (share) => new Promise((end) => share.tryKeep(2 * MIB, 0) && ends.push(end)));
  const held = [hold(), hold(), hold()];
  await expect(keeps("peer:a", 5 * MIB)).rejects.toMatchObject({ code: "NODE_BUSY" });
  held.push(hold());
  expect([await keeps("peer:a", MIB), await keeps("peer:a", 100), await keeps("peer:b", MIB)]).toEqual([
    false,
    true,
    true,
  ]);
  for (const end of ends) end();
  await Promise.all(held);
  expect(await keeps("peer:a", 10 * MIB)).toBe(true);
});

test("an origin that has taken its time or its room waits, and light work and other origins do not", async ({
  onTestFinished,
}) => {
  const decoding = new Decoding();
  const clock = vi.spyOn(performance, "now").mockReturnValue(0);
  onTestFinished(() => clock.mockRestore());
  decoding.timed("peer:slow", () => clock.mockReturnValue(60_000));
  await decoding.take("peer:full", decoding.limit);
  const stop = new AbortController();
  const take = (origin, weight) =>
    decoding.take(origin, weight, stop.signal).then(
      () => "taken",
      () => "waited",
    );
  const outcomes = [
    take("peer:slow", MIB),
    take("peer:full", MIB),
    take("peer:full", LIGHT_WEIGHT),
    take("peer:other", MIB),
  ];
  setImmediate(() => stop.abort());
  expect(await Promise.all(outcomes)).toEqual(["waited", "waited", "taken", "taken"]);
});
