import { expect, test } from "vitest";
import { decodeJournal, Journal } from "../../node/flows/journal.ts";
import { decodeMessage, encodeMessage } from "../../node/flows/message.ts";
import { sha256 } from "../../runtime/crypto/hash.ts";
import { encodeTransaction, sealTransaction } from "../../runtime/ledger/transaction.ts";
import { Decimal, HashValue, Instant, KeyValue, LocalDate } from "../../sdk/flows/index.ts";
import { decodeWire, encodeWire } from "../../sdk/flows/wire.ts";
import { wireToJson } from "../../sdk/flows/wire-json.ts";
import { alice, notary, state } from "../kit/network.ts";

const again = (value) => decodeWire(encodeWire(value));
const nested = (depth) => (depth === 0 ? null : [nested(depth - 1)]);
const coded = (code) => expect.objectContaining({ code });

test("values come back as they were", () => {
  const values = [
    ...[0, -0, 1.5, 1e300, Number.NaN, Number.NEGATIVE_INFINITY, 1n, -(2n ** 70n)],
    ...["", "é😀\0", true, null, undefined, { absent: undefined }, nested(128)],
    ...[Decimal.parse("1.50"), new Instant(5), LocalDate.parse("2030-01-31")],
    ...[new KeyValue(alice.key), new HashValue(sha256("x"))],
  ];
  for (const value of values) expect(again(value)).toStrictEqual(value);
  expect([...again(Buffer.of(1, 2))]).toEqual([1, 2]);
});

test("a map keeps its order, and __proto__ stays a key", () => {
  const map = again(JSON.parse('{"zz":1,"__proto__":{"admin":true},"a":2}'));
  expect(Object.keys(map)).toEqual(["zz", "__proto__", "a"]);
  expect(map.admin).toBeUndefined();
});

test("a transaction travels as its blob, and is shown by its id", () => {
  const transaction = sealTransaction({
    ...{ salt: Buffer.alloc(32, 1), inputs: [], references: [], attachments: [], outputs: [state()] },
    commands: [{ contract: "test.Contract", name: "Do", data: null, signers: [alice.key] }],
    ...{ notary: notary.key, timeWindow: null, parameters: sha256("p"), special: null },
  });
  const received = again({ transaction, count: 2n ** 60n });
  expect(encodeTransaction(received.transaction)).toEqual(encodeTransaction(transaction));
  expect(wireToJson(received)).toEqual({ transaction: { id: transaction.id }, count: "1152921504606846976" });
});

test.each([
  ["a Map", new Map()],
  ["a Date", new Date(0)],
  ["a function", () => {}],
  ["a symbol", Symbol()],
  ["an object with no constructor", Object.create(Object.create(null))],
  ["half a character", "\ud800"],
  ["half a character in a key", { "\ud800": 1 }],
  ["129 levels", nested(129)],
])("%s cannot be sent", (_, value) => {
  expect(() => encodeWire(value)).toThrow(coded("UNSENDABLE_VALUE"));
});

test.each([
  ["nothing", ""],
  ["a cut list", "8201"],
  ["bytes after the end", "0101"],
  ["an unknown tag", "d9de13f6"],
  ["129 levels", `${"81".repeat(129)}f6`],
  ["a map that claims four billion entries", "baffffffff"],
  ["a map that imitates a transaction", "a26a636f6d706f6e656e7473806473616c7440"],
])("%s cannot be read", (_, hex) => {
  expect(() => decodeWire(Buffer.from(hex, "hex"))).toThrow(coded("MALFORMED_ENCODING"));
});

test("a message comes back as it was, and one that is out of bounds is refused", () => {
  const message = {
    ...{
      initiatorId: "00000000-0000-4000-8000-000000000000",
      number: 1,
      opens: "a.B",
      version: 2,
      sequence: 3,
    },
    ...{ body: null, ending: { error: { code: "NO", message: "No." } } },
  };
  expect(decodeMessage(encodeMessage(message))).toEqual(message);
  const faults = [
    ...[{ initiatorId: "x" }, { number: 1001 }, { opens: "no name" }, { version: 0 }, { sequence: 100_001 }],
    { ending: { error: { code: "lower", message: "" } } },
    { ending: { error: { code: "NO", message: "x".repeat(4001) } } },
  ];
  for (const fault of faults)
    expect(() => decodeMessage(encodeMessage({ ...message, ...fault }))).toThrow(coded("MALFORMED_ENCODING"));
});

test("a journal gives each step to one commit", () => {
  const journal = new Journal([]);
  journal.append({ label: "count", outcome: 0, bytes: encodeWire(7) });
  const [{ label, bytes }] = decodeJournal(journal.take());
  expect([label, decodeWire(bytes), journal.take()]).toEqual(["count", 7, undefined]);
});
