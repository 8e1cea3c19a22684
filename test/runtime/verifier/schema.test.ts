import { afterAll, beforeAll, expect, test } from "vitest";
import { declarationIn } from "../../../compiler/project/declaration.ts";
import { sha256 } from "../../../runtime/crypto/hash.ts";
import { YamlDocument } from "../../../runtime/documents/yaml.ts";
import { Decimal } from "../../../runtime/values/decimal.ts";
import { Instant, LocalDate } from "../../../runtime/values/time.ts";
import { HashValue, KeyValue } from "../../../runtime/values/value.ts";
import { CONTRACT, wasmContract } from "../../kit/code.ts";
import { alice, bob, outcome, TestNetwork } from "../../kit/network.ts";

const V1 = `
types:
  Side: { enum: [buy, sell] }
  Tree: { fields: { label: text, children: { list: Tree, optional: true } } }
states:
  Deal:
    fields:
      owner: party
      others: { list: party, maxLength: 2, optional: true }
      count: { type: integer?, min: 1, max: 10 }
      big: bigInteger?
      rate: { type: decimal?, min: 0.5, max: 2, maxScale: 2 }
      due: { type: date?, min: 2030-01-01 }
      at: { type: instant?, max: 2030-01-01T00:00:00Z }
      code: { type: text?, pattern: "[A-Z]{2}|x.*" }
      memo: { type: text?, minLength: 1, maxLength: 2 }
      blob: { type: bytes?, maxLength: 1 }
      price: { type: amount?, min: 1, currencies: [USD] }
      flags: { map: boolean, minLength: 1, optional: true }
      side: Side?
      tree: Tree?
      digest: hash?
      extra: any?
    participants: [owner, others]
commands: { Do: {}, Pay: { fields: { count: { type: integer, min: 1 } } } }`;
const V2 = V1.replace("max: 10 }", "max: 5 }\n      added: text?");

const network = new TestNetwork();
const install = (declaration) =>
  network.install(wasmContract(""), { declarations: { [CONTRACT]: declaration } });
function declared(text) {
  const document = new YamlDocument(text, "test", { code: "PROJECT_INVALID", exactNumbers: true });
  return declarationIn(document, CONTRACT, document.data);
}
let v1;
let v2;
beforeAll(async () => {
  [v1, v2] = await Promise.all([V1, V2].map((text) => install(declared(text))));
});
afterAll(() => network.close());

const [owner, other] = [alice, bob].map(({ key }) => new KeyValue(key));
const deal = (data = {}, rest = {}) => ({ type: "Deal", data: { owner, ...data }, ...rest });
const issue = (output, content = {}) => network.verify({ attachments: [v1], outputs: [output], ...content });
const violation = (words) => ({ code: "SCHEMA_VIOLATION", message: expect.stringContaining(words) });

test.each([
  ["count", 1n, 0n, "Output 0 (test.Contract): data.count is the integer 0, but must be at least 1."],
  ["count", 10n, 11n, "at most 10"],
  ["count", 1n, 2n ** 63n, "an integer of 64 bits"],
  ["count", 1n, null, "must have a value or be left out"],
  ["big", 2n ** 200n, "1", 'is the text "1", but must be an integer'],
  ["rate", Decimal.parse("0.50"), Decimal.parse("0.49"), "at least 0.5"],
  ["rate", Decimal.parse("2.00"), Decimal.parse("1e1"), "at most 2"],
  ["rate", Decimal.parse("1.00"), Decimal.parse("1.000"), "at most 2 decimal places"],
  ["rate", Decimal.parse("1"), 1n, "must be a decimal"],
  ["due", LocalDate.parse("2030-01-01"), LocalDate.parse("2029-12-31"), "no earlier than 2030-01-01"],
  ["at", Instant.parse("2030-01-01T00:00Z"), Instant.parse("2030-01-01T00:00:00.001Z"), "no later than"],
  ["code", "GB", "GBP", "of the pattern"],
  ["code", "x😀", "GB\n", "of the pattern"],
  ["memo", "😀😀", "abc", "has a length of 3"],
  ["memo", "a", "", "at least 1"],
  ["blob", Buffer.of(1), Buffer.of(1, 2), "at most 1"],
  ["price", { quantity: 1n, currency: "USD" }, { quantity: 0n, currency: "USD" }, "data.price.quantity"],
  ["price", { quantity: 1n, currency: "USD" }, { quantity: 1n, currency: "EUR" }, "one of USD"],
  ["price", { quantity: 1n, currency: "USD" }, { quantity: 1n }, "data.price.currency is missing"],
  ["flags", { "a b": true }, { "a b": 1n }, 'data.flags["a b"] is the integer 1'],
  ["flags", { a: false }, {}, "at least 1"],
  ["others", [owner, owner], [owner, owner, owner], "at most 2"],
  ["side", "buy", "Buy", "one of buy, sell"],
  ["tree", { label: "", children: [{ label: "" }] }, { label: "", children: [{}] }, "tree.children[0].label"],
  ["tree", { label: "" }, { label: "", constructor: "" }, "constructor is not declared"],
  ["digest", new HashValue(sha256("")), sha256(""), "must be a hash"],
  ["owner", owner, alice.key, "must be a party"],
  ["extra", [null], null, "left out"],
])("a field's rule accepts one value and refuses the next: %s %#", async (name, good, bad, words) => {
  expect(outcome(await issue(deal({ [name]: good })))).toBe("valid");
  expect(await issue(deal({ [name]: bad }))).toMatchObject(violation(words));
});

test("types and commands must be declared, and commands' data must fit", async () => {
  const command = (name, data) => issue(deal(), { commands: [{ name, data }] });
  expect(await issue(deal({}, { type: "toString" }))).toMatchObject(violation("the contract has Deal"));
  expect(await command("Undo", null)).toMatchObject(
    violation('Command 0 (test.Contract): the command "Undo"'),
  );
  expect(await command("Do", {})).toMatchObject(violation("must be null"));
  expect(await command("Pay", { count: 0n })).toMatchObject(violation("at least 1"));
  expect(outcome(await command("Pay", { count: 1n }))).toBe("valid");
});

test("the participants are the declared parties, in any order", async () => {
  const both = { participants: [bob.key, alice.key] };
  expect(outcome(await issue(deal({ others: [other] }, both)))).toBe("valid");
  expect(await issue(deal({ others: [other] }))).toMatchObject(violation("is left out"));
  expect(await issue(deal({}, both))).toMatchObject(violation("is not one of those"));
});

test.each(["inputs", "references"])(
  "%s keep their shape across versions, but not their limits",
  async (role) => {
    const use = (code, state) => issue(deal(), { attachments: [code], [role]: network.given([state]) });
    expect(outcome(await use(v2, deal({ count: 10n, others: [other] })))).toBe("valid");
    expect(await issue(deal({ count: 10n }), { attachments: [v2] })).toMatchObject(violation("at most 5"));
    expect(outcome(await use(v2, deal({ added: "new" })))).toBe("valid");
    expect(await use(v1, deal({ added: "new" }))).toMatchObject(violation("added is not declared"));
    for (const forged of [
      { count: "1" },
      { count: 2n ** 63n },
      { side: "hold" },
      { price: { quantity: 1n, currency: "usd" } },
    ])
      expect(outcome(await use(v1, deal(forged)))).toBe("SCHEMA_VIOLATION");
    expect(outcome(await use(v1, { data: { owner } }))).toBe("SCHEMA_VIOLATION");
  },
);

test("a pattern costs the same cold and warm, and a long text runs out of gas", async () => {
  const attachments = [await install(declared(V1.replace("x.*", "(?:x*){300}")))];
  const run = (code) => issue(deal({ code }), { attachments });
  const cold = await run("xx");
  expect(await run("xx")).toMatchObject({ verdict: "valid", gas: cold.gas });
  expect(outcome(await run("x".repeat(100_000)))).toBe("OUT_OF_GAS");
});

test("a manifest that no compiler wrote is refused, at the latest when its pattern is used", async () => {
  const run = async (type) =>
    issue(
      { type: "Deal", data: { a: "(" } },
      { attachments: [await install({ states: { Deal: { fields: [{ name: "a", type }] } } })] },
    );
  expect(outcome(await run({ kind: "text", pattern: "(" }))).toBe("SCHEMA_VIOLATION");
  await expect(run({ kind: "named", name: "constructor" })).rejects.toMatchObject({
    code: "ATTACHMENT_MALFORMED",
    message: expect.stringContaining(
      'at states.Deal.fields[0].type.name: "constructor" is not a declared type.',
    ),
  });
});
