import fc from "fast-check";
import { expect, test } from "vitest";
import {
  Decimal,
  ed25519Signer,
  encodeValue,
  HashValue,
  Instant,
  KeyValue,
  LocalDate,
  sha256,
  stateFromJson,
  stateFromXml,
  stateToJson,
  stateToXml,
} from "../../../runtime/index.ts";
import { UNDECLARED } from "../../../runtime/schema/model.ts";

const NO_LIMITS = {
  min: null,
  max: null,
  minLength: null,
  maxLength: null,
  maxScale: null,
  pattern: null,
  currencies: null,
};
const type = (kind, more = {}) => ({ kind, ...NO_LIMITS, ...more });
const field = (name, type, more = {}) => ({
  name,
  type,
  optional: true,
  jsonName: name,
  xmlName: name,
  xmlAttribute: false,
  ...more,
});
const leg = type("named", { name: "Leg" });

const character = fc.oneof(
  fc.constantFrom(..." \t\r\n&<>\"']\u0085\u2028\uFEFF😀"),
  fc.string({ unit: "grapheme", maxLength: 1 }),
);
const text = fc.string({ unit: character });
const keys = fc.oneof(text, fc.constantFrom("$date", "$map", "__proto__"));
const integer = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
const scalars = {
  boolean: fc.boolean(),
  integer,
  bigInteger: fc.bigInt(-(2n ** 255n), 2n ** 255n),
  decimal: fc
    .tuple(integer, fc.integer({ min: -76, max: 76 }))
    .map(([digits, scale]) => new Decimal(digits, scale)),
  date: fc.integer({ min: -99_999, max: 99_999 }).map((day) => new LocalDate(day)),
  instant: fc.integer({ min: -4e12, max: 4e12 }).map((ms) => new Instant(ms)),
  text,
  bytes: fc.uint8Array(),
  hash: fc.uint8Array().map((bytes) => new HashValue(sha256(bytes))),
  party: fc.constant(new KeyValue(ed25519Signer(new Uint8Array(32)).key)),
};
const mapOf = (item) => fc.dictionary(keys, item, { maxKeys: 3 });
const { any, legs } = fc.letrec((tie) => ({
  any: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(fc.constant(null), ...Object.values(scalars)),
    fc.array(tie("any"), { maxLength: 3 }),
    mapOf(tie("any")),
  ),
  legs: fc.record(
    { key: text, more: fc.oneof({ maxDepth: 2 }, fc.constant([]), fc.array(tie("legs"), { maxLength: 2 })) },
    { requiredKeys: [] },
  ),
}));
const data = fc.record(
  {
    ...scalars,
    any: any.filter((value) => value !== null),
    id: text,
    rate: fc.constant(Decimal.parse("0.050")),
    status: fc.constantFrom("open", "late"),
    legs: mapOf(legs),
    sums: mapOf(fc.record({ quantity: integer, currency: fc.constant("USD") })),
  },
  { requiredKeys: [] },
);
const fields = [
  ...[...Object.keys(scalars), "any"].map((kind) => field(kind, type(kind))),
  field("id", type("text"), { xmlAttribute: true }),
  field("rate", type("decimal", { max: "1" }), { jsonName: "interest_rate", xmlName: "Rate" }),
  field("status", type("named", { name: "Status" })),
  field("legs", type("map", { item: leg })),
  field("sums", type("map", { item: type("amount") })),
];
const declaration = {
  ...UNDECLARED,
  types: {
    Status: { kind: "enum", values: ["open", "late"] },
    Leg: {
      kind: "record",
      fields: [
        field("key", type("text"), { xmlAttribute: true }),
        field("more", type("list", { item: leg })),
      ],
    },
  },
  states: {
    Loan: { fields, participants: null, fungible: null, linear: null, schedule: null, xmlName: "loan" },
  },
};
const refusal = (code, words) => expect.objectContaining({ code, message: expect.stringContaining(words) });

test.each([
  ["JSON", stateToJson, stateFromJson],
  ["XML", stateToXml, stateFromXml],
])("every type comes back from %s with the same encoding", (_, write, read) => {
  const comesBack = (value) => {
    expect(encodeValue(read(declaration, "Loan", write(declaration, "Loan", value)))).toEqual(
      encodeValue(value),
    );
  };
  fc.assert(fc.property(data, comesBack), { numRuns: 300 });
  const nested = (depth) => (depth === 0 ? new LocalDate(0) : { $map: nested(depth - 1) });
  comesBack({ any: nested(63) });
  expect(() => comesBack({ any: nested(64) })).toThrow(refusal("VALUE_INVALID", "64 deep"));
});

test("documents use the declared names", () => {
  const loan = {
    id: "a\tb",
    rate: Decimal.parse("0.50"),
    sums: { a: { quantity: 2n ** 60n, currency: "USD" } },
  };
  expect(stateToJson(declaration, "Loan", loan)).toBe(
    '{"id":"a\\tb","interest_rate":"0.50","sums":{"a":{"quantity":"1152921504606846976","currency":"USD"}}}',
  );
  expect(stateToXml(declaration, "Loan", loan)).toBe(`<?xml version="1.0" encoding="UTF-8"?>
<loan id="a&#9;b">
  <Rate>0.50</Rate>
  <sums>
    <entry key="a" currency="USD">1152921504606846976</entry>
  </sums>
</loan>
`);
});

test("JSON numbers keep every digit", () => {
  expect(
    stateFromJson(declaration, "Loan", '\uFEFF{"integer":9007199254740993,"decimal":0.10000000000000000010}'),
  ).toEqual({
    integer: 9007199254740993n,
    decimal: Decimal.parse("0.10000000000000000010"),
  });
});

test.each([
  ["JSON_INVALID", "data.legs.a appears twice", '{"legs":{"a":{},"\\u0061":{}}}'],
  ["JSON_INVALID", "not JSON", '{"id":"a",}'],
  ["JSON_INVALID", "not JSON", "{} // note"],
  ["JSON_INVALID", "not JSON", ""],
  ["JSON_INVALID", "data.decimal is a number", '{"decimal":1e999}'],
  ["SCHEMA_VIOLATION", "data.rate is not declared", '{"rate":1}'],
  ["SCHEMA_VIOLATION", "data.interest_rate is the decimal 2", '{"interest_rate":2}'],
  ["SCHEMA_VIOLATION", "data.any is the text", '{"any":{"$date":"soon"}}'],
  ["VALUE_INVALID", "surrogate", '{"text":"\\ud800"}'],
  ["DOCUMENT_TOO_LARGE", "130", "[".repeat(131)],
])("JSON is refused with %s: %s", (code, words, json) => {
  expect(() => stateFromJson(declaration, "Loan", json)).toThrow(refusal(code, words));
});

test.each([
  ["XML_INVALID", "DOCTYPE", '<!DOCTYPE loan [<!ENTITY a "b">]><loan/>'],
  ["XML_INVALID", "Line 2", "<loan>\n<text></loan>"],
  ["SCHEMA_VIOLATION", "must be <loan>", "<Loan/>"],
  ["SCHEMA_VIOLATION", "Line 3: data.Rate is the decimal 2", "<loan>\n\n<Rate>2</Rate></loan>"],
  ["SCHEMA_VIOLATION", "Line 2: data.text appears twice", "<loan><text/>\n<text/></loan>"],
  ["SCHEMA_VIOLATION", "must be an attribute", "<loan><id/></loan>"],
  ["SCHEMA_VIOLATION", "unknown attribute", '<loan><text a="b"/></loan>'],
  ["SCHEMA_VIOLATION", "where none belongs", "<loan>stray</loan>"],
  [
    "SCHEMA_VIOLATION",
    "Line 2: data.sums.a.quantity",
    '<loan><sums>\n<entry key="a" currency="USD">1.50</entry></sums></loan>',
  ],
  ["DOCUMENT_TOO_LARGE", "130", "<a>".repeat(131)],
])("XML is refused with %s: %s", (code, words, xml) => {
  expect(() => stateFromXml(declaration, "Loan", xml)).toThrow(refusal(code, words));
});

test("writing refuses what would not read back", () => {
  expect(() => stateToXml(declaration, "Loan", { text: "\0" })).toThrow(
    refusal("NOT_XML_TEXT", "data.text has U+0000"),
  );
  expect(() => stateToJson(declaration, "Loan", { other: 1n })).toThrow(
    refusal("SCHEMA_VIOLATION", "data.other"),
  );
  expect(() => stateToJson(declaration, "Iou", {})).toThrow(refusal("UNKNOWN_STATE_TYPE", "Loan"));
});

test.each([stateFromJson, stateFromXml])("a document over 16 MiB is refused", (read) => {
  expect(() => read(declaration, "Loan", " ".repeat(2 ** 24 + 1))).toThrow(
    refusal("DOCUMENT_TOO_LARGE", "16777216"),
  );
});
