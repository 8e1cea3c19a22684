import * as cborg from "cborg";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Decimal } from "../../../runtime/values/decimal.ts";
import { Instant, LocalDate } from "../../../runtime/values/time.ts";
import { decodeValue, encodeValue } from "../../../runtime/values/value-codec.ts";
import { valueToJson } from "../../../runtime/values/value-json.ts";
import { ledgerValue } from "../../kit/values.ts";

const hex = (value) => Buffer.from(encodeValue(value)).toString("hex");
const decodeHex = (digits) => decodeValue(Buffer.from(digits, "hex"));
const nested = (depth) => (depth === 0 ? null : [nested(depth - 1)]);

describe("the examples of RFC 8949", () => {
  test.each([
    [0n, "00"],
    [23n, "17"],
    [24n, "1818"],
    [1000n, "1903e8"],
    [1000000n, "1a000f4240"],
    [1000000000000n, "1b000000e8d4a51000"],
    [18446744073709551615n, "1bffffffffffffffff"],
    [18446744073709551616n, "c249010000000000000000"],
    [-18446744073709551616n, "3bffffffffffffffff"],
    [-18446744073709551617n, "c349010000000000000000"],
    [-1000n, "3903e7"],
    ["ü", "62c3bc"],
    ["𐅑", "64f0908591"],
    [{ a: 1n, b: [2n, 3n] }, "a26161016162820203"],
    [new Decimal(27315n, 2), "c48221196ab3"],
  ])("%s is %s, both ways", (value, digits) => {
    expect(hex(value)).toBe(digits);
    expect(decodeHex(digits)).toEqual(value);
  });
});

test("every value reads back as it was written", () => {
  fc.assert(
    fc.property(ledgerValue, (value) => {
      const decoded = decodeValue(encodeValue(value));
      expect(valueToJson(decoded)).toEqual(valueToJson(value));
      expect(hex(decoded)).toBe(hex(value));
    }),
    { seed: 1, numRuns: 500 },
  );
});

test("cborg writes the same bytes for the values that it shares", () => {
  const text = fc.string({ unit: "binary" });
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(fc.bigInt(-(2n ** 64n), 2n ** 64n - 1n), text, fc.boolean(), fc.uint8Array()),
      fc.array(tie("value")),
      fc.dictionary(text, tie("value"), { noNullPrototype: true }),
    ),
  }));
  fc.assert(
    fc.property(
      value,
      (each) => hex(each) === Buffer.from(cborg.encode(each, cborg.rfc8949EncodeOptions)).toString("hex"),
    ),
    { seed: 2, numRuns: 500 },
  );
});

test.each([
  ["a small number in a long head", "1817", /shortest/],
  ["a 32-bit number in a 64-bit head", "1b00000000ffffffff", /shortest/],
  ["a bignum that fits in 64 bits", "c248ffffffffffffffff", /shortest/],
  ["a bignum with a leading zero", "c24a00010000000000000000", /shortest/],
  ["an integer of 257 bits", `c2582101${"00".repeat(32)}`, /256 bits/],
  ["minus two to the 256", `c35820${"ff".repeat(32)}`, /256 bits/],
  ["an indefinite list", "9f01ff", /indefinite/],
  ["a float", "f93c00", /floats/],
  ["undefined", "f7", /undefined/],
  ["keys out of order", "a2616201616101", /out of order/],
  ["a longer key before a shorter one", "a262616101616201", /out of order/],
  ["a key twice", "a2616101616102", /repeated/],
  ["a key that is not text", "a10101", /expected text/],
  ["a surrogate in UTF-8", "63eda080", /UTF-8/],
  ["an overlong UTF-8 sequence", "62c080", /UTF-8/],
  ["an unknown tag", "c100", /tag 1/],
  ["bytes after the value", "0000", /follow/],
  ["a length beyond the data", "5affffffff00", /too soon/],
  ["a list that claims four billion items", "9affffffff", /too soon/],
  ["a scale of 77", "c482384c01", /exponent/],
  ["a hash of 31 bytes", `d9de03581f${"00".repeat(31)}`, /31 bytes/],
  ["a date in the year 10000", "d8641a002cc0a1", /a date/],
])("%s is refused", (_, digits, message) => {
  expect(() => decodeHex(digits)).toThrow(
    expect.objectContaining({ code: "MALFORMED_ENCODING", message: expect.stringMatching(message) }),
  );
});

test("values nest 64 deep and no further", () => {
  expect(decodeValue(encodeValue(nested(64)))).toEqual(nested(64));
  expect(() => decodeValue(encodeValue(nested(65)))).toThrow(/64 deep/);
});

test("a key named __proto__ is data, and changes no prototype", () => {
  const decoded = decodeValue(encodeValue(JSON.parse('{"__proto__": {"polluted": true}}')));
  expect(Object.keys(decoded)).toEqual(["__proto__"]);
  expect(decoded.polluted).toBeUndefined();
});

test.each([[1.5], [undefined], [new Map()], [new Date(0)], ["\ud800"], [{ a: undefined }]])(
  "%s cannot be written",
  (value) => {
    expect(() => encodeValue(value)).toThrow(expect.objectContaining({ code: "VALUE_INVALID" }));
  },
);

test("a decimal keeps its scale, and has at most 76 digits", () => {
  for (const text of ["0", "0.00", "-0.05", "12.50", "5e3", "9".repeat(76)])
    expect(`${Decimal.parse(text)}`).toBe(text);
  expect(new Set([0n, Decimal.parse("0"), Decimal.parse("0.00")].map(hex)).size).toBe(3);
  for (const text of ["", ".", "1,5", "1e77", "9".repeat(77)]) expect(() => Decimal.parse(text)).toThrow();
});

test("instants are read with their offset, and impossible dates are refused", () => {
  expect(`${Instant.parse("2030-01-01T01:30:00.5+02:00")}`).toBe("2029-12-31T23:30:00.500Z");
  expect(LocalDate.parse("1970-01-02").epochDay).toBe(1);
  for (const text of ["2030-01-01T00:00:00", "2030-02-30T00:00:00Z", "2030-01-01T00:00:00.0001Z"]) {
    expect(() => Instant.parse(text)).toThrow(expect.objectContaining({ code: "VALUE_INVALID" }));
  }
  for (const text of ["2100-02-29", "0000-01-01", "30-01-01"]) expect(() => LocalDate.parse(text)).toThrow();
});

test("JSON keeps integers beyond 2^53 exact", () => {
  expect(valueToJson([2n ** 53n - 1n, 2n ** 53n, Decimal.parse("1.10")])).toEqual([
    9007199254740991,
    "9007199254740992",
    "1.10",
  ]);
});
