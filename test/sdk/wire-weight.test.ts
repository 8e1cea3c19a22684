import { expect, test } from "vitest";
import { Decoding, LIGHT_WEIGHT } from "../../node/decoding.ts";
import { readOutline } from "../../node/storage/outline.ts";
import { blobWeight } from "../../runtime/codec/weight.ts";
import { sha256 } from "../../runtime/crypto/hash.ts";
import { stateRef } from "../../runtime/ledger/state.ts";
import { encodeTearOff } from "../../runtime/ledger/tear-off.ts";
import { encodeTransaction } from "../../runtime/ledger/transaction.ts";
import { MIB } from "../../runtime/profile/limits.ts";
import { Decimal } from "../../runtime/values/decimal.ts";
import { KeyValue } from "../../runtime/values/value.ts";
import { needsOf } from "../../sdk/flows/standard/needs.ts";
import { encodeWire, wireWeight } from "../../sdk/flows/wire.ts";
import { Random } from "../../sdk/fuzz/random.ts";
import { alice, TestNetwork } from "../kit/network.ts";

const network = new TestNetwork();
const { limit } = new Decoding();
const holding = (data) => network.transaction({ outputs: [{ data }] });
const owner = new KeyValue(alice.key);
const coin = { data: { amount: { currency: "USD", quantity: 100n }, issuer: owner, owner } };

test.each([
  ["empty byte strings", 1_000_000, new Uint8Array()],
  ["lists of one item", 600_000, [null]],
  ["maps whose key is an index", 10_000, { 1000: null }],
])("%s are over the limit, alone, in a transaction and in a tear-off", (_, count, item) => {
  const data = new Array(count).fill(item);
  const transaction = holding(data);
  for (const value of [data, { transaction }, [encodeTearOff(transaction, { outputs: true })]])
    expect(wireWeight(encodeWire(value))).toBeGreaterThan(limit);
});

test("a payment is light, and a message full of cash or of bytes is within the limit", () => {
  expect(wireWeight(encodeWire(network.transaction({ outputs: [coin, coin] })))).toBeLessThan(
    LIGHT_WEIGHT / 4,
  );
  const blob = encodeTransaction(network.transaction({ outputs: new Array(500).fill(coin) }));
  expect((blobWeight(blob) / blob.length) * 4 * MIB).toBeLessThan(limit / 1.5);
  expect(wireWeight(encodeWire(new Uint8Array(10 * MIB)))).toBeLessThan(LIGHT_WEIGHT);
});

test("bytes that only start as a blob cannot hide what follows them", () => {
  const decoy = Buffer.concat([
    encodeTransaction(holding(null)).subarray(0, 6),
    Buffer.of(0x5a, 255, 255, 255, 255),
  ]);
  expect(wireWeight(encodeWire([decoy, new Array(10_000).fill({ 1000: null })]))).toBeGreaterThan(limit);
});

test("malformed bytes have a weight too, whatever lengths and depths they claim", () => {
  const random = new Random(1);
  const bytes = encodeWire({ transaction: holding([coin.data]) });
  const damaged = Array.from({ length: 2000 }, () =>
    Uint8Array.from(bytes).fill(random.below(256), random.below(bytes.length), random.below(bytes.length)),
  );
  for (const each of [...damaged, Buffer.alloc(100_000, 0x81), Buffer.of(0x9b, ...Buffer.alloc(8, 255))])
    expect(wireWeight(each)).toBeLessThan(2 * MIB);
});

test("an outline passes over every kind of value", () => {
  const data = [2n ** 63n, -(2n ** 200n), new Decimal(15n, 1), { a: [true, null, "é"] }, Buffer.of(1), owner];
  const [inputs, references] = ["a", "b"].map((name) => [stateRef(sha256(name), 1)]);
  const commands = [{ name: "One", data }, { name: "Two" }];
  const transaction = network.transaction({
    inputs,
    references,
    outputs: [{ data }],
    commands,
    attachments: [sha256("zip")],
  });
  expect(readOutline(encodeTransaction(transaction))).toEqual({
    inputs,
    references,
    commandNames: ["One", "Two"],
    needs: needsOf(transaction),
  });
});
