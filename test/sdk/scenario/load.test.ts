import { join } from "node:path";
import { expect, test } from "vitest";
import { thresholdKey } from "../../../runtime/crypto/keys.ts";
import { Decimal } from "../../../runtime/values/decimal.ts";
import { Instant, LocalDate } from "../../../runtime/values/time.ts";
import { KeyValue } from "../../../runtime/values/value.ts";
import { partySigner } from "../../../sdk/scenario/derived.ts";
import { loadScenario } from "../../../sdk/scenario/file/load.ts";
import { AttachmentId } from "../../../sdk/scenario/model.ts";
import { scratchFolders } from "../../kit/scratch.ts";
import { SAVED_FORMS } from "../../saved-forms.ts";

const scratch = scratchFolders();
const [alice, bob] = ["alice", "bob"].map((name) => partySigner(name).key);
const HEAD = "parties: [alice, bob]\nattachments: { code: { project: . } }\ntransactions:\n  - name: one\n";

const load = (text) => loadScenario(join(scratch({ "s.yaml": text }), "s.yaml"));
const withOutput = (fields) => `${HEAD}    outputs: [{ contract: a.B, ${fields} }]\n`;
const outputOf = (fields) => load(withOutput(fields)).transactions[0].outputs[0];

test("plain YAML keeps every digit, and leaves dates as text", () => {
  expect(outputOf(`data: [null, true, ${2n ** 200n}, 0.10, "1", 2030-01-31]`).data).toStrictEqual([
    null,
    true,
    2n ** 200n,
    new Decimal(10n, 2),
    "1",
    "2030-01-31",
  ]);
});

test.each([
  ["party", "alice", new KeyValue(alice)],
  ["party", bob, new KeyValue(bob)],
  ["hash", "code", new AttachmentId("code")],
  ["hash", "AB".repeat(32), new AttachmentId("ab".repeat(32))],
  ["bytes", "0010", Buffer.of(0, 16)],
  ["date", "2030-01-31", LocalDate.parse("2030-01-31")],
  ["instant", "2030-01-31T13:00:00+01:00", Instant.parse("2030-01-31T12:00:00Z")],
  ["decimal", "12", new Decimal(12n, 0)],
])("!%s %s has a JSON spelling too", (kind, text, value) => {
  expect(outputOf(`data: [!${kind} ${text}, {"$${kind}": "${text}"}]`).data).toStrictEqual([value, value]);
});

test.each(SAVED_FORMS)(
  "a scenario in %s names the same parties and paths, however they are spelt",
  (_, save) => {
    const text = `{ "parties": ["${"zoé".normalize("NFD")}"],\n\t"attachments": { "a": { "zip": "d\\\\é.zip" } },
    "transactions": [{ "name": "one", "signers": ["zoé"] }] }`;
    const stored = "d/é.zip".normalize("NFD");
    const folder = scratch({ "s.json": save(text), [stored]: "" });
    const { attachments, transactions } = loadScenario(join(folder, "s.json"));
    expect(transactions[0].signers).toEqual([partySigner("zoé").key]);
    expect(attachments.get("a").file).toBe(join(folder, stored));
  },
);

test.each([
  ["constraint: {\n      hsh: code }", /:6: .*Did you mean "hash"/],
  ["constraint: { signature: bob,\n      minVerison: 2 }", /:6: .*Did you mean "minVersion"/],
  ["participants: [{ threshold: 1, keys: [{ weight: 1,\n      kye: bob }] }]", /:6: .*Did you mean "key"/],
])("an unknown key deep in %j has its own line and a suggestion", (fields, words) => {
  expect(() => outputOf(fields)).toThrow(words);
});

test("a doubled dollar sign names a real field, and so does __proto__", () => {
  expect(Object.entries(outputOf("data: { $$party: 1, __proto__: 2 }").data)).toEqual([
    ["$party", 1n],
    ["__proto__", 2n],
  ]);
});

test.each([
  ["zone", { kind: "zone" }],
  ["always", { kind: "always" }],
  ["{ hash: code }", { kind: "hash", attachment: "code" }],
  [`{ signature: "${bob}", minVersion: 2 }`, { kind: "signature", key: bob, minVersion: 2 }],
  [
    "{ signature: { threshold: 2, keys: [alice, { key: bob, weight: 2 }] } }",
    { kind: "signature", key: thresholdKey(2, [alice, { key: bob, weight: 2 }]), minVersion: 1 },
  ],
])("reads the constraint %s", (text, constraint) => {
  expect(outputOf(`constraint: ${text}`).constraint).toEqual(constraint);
});

test.each([
  ["[]", "s.yaml:1: a scenario is a map"],
  ["parties: [alice]", "transactions: this key is required"],
  [
    `${HEAD}    ouputs: []`,
    's.yaml:5: transactions[0].ouputs: "ouputs" is not a known key. Did you mean "outputs"?',
  ],
  [`${HEAD}    signers: [alcie]`, '"alcie" is not one of the parties. Did you mean "alice"?'],
  [
    `${HEAD}    attachments: [cod]`,
    's.yaml:5: transactions[0].attachments[0]: "cod" is not one of the attachments',
  ],
  [`${HEAD}    expect: DOUBLE_SPENT`, 'Did you mean "DOUBLE_SPEND"?'],
  [`${HEAD}    message: too much`, "only a refusal has a message"],
  [`${HEAD}    timeWindow: { until: 2030-01-01 }`, 'timeWindow.until: "2030-01-01" is not an instant'],
  [
    `${withOutput("label: a")}    inputs: [a]`,
    's.yaml:6: transactions[0].inputs[0]: "a" labels no output of an earlier',
  ],
  [withOutput("label: a }, { contract: a.B, label: a"), '"a" labels an earlier output too'],
  [withOutput("encumbrance: other"), 'the encumbrance "other" labels no output'],
  [withOutput("data: { owner: !party carol }"), 'outputs[0].data.owner: "carol" is not one of the parties'],
  [withOutput("data: !bytes 0g"), "is not pairs of hexadecimal digits"],
  [withOutput("data: !date 2030-02-30"), "is not a date"],
  [withOutput("data: !money 5"), "s.yaml:5: Unresolved tag: !money"],
  [withOutput("data: { $prty: alice }"), 'Did you mean "$party"?'],
  [withOutput("data: { $party: alice, more: 1 }"), "must be the only key"],
  [withOutput("data: &loop [*loop]"), "nested more than 128 deep"],
  [withOutput("constraint: hash"), "expected always, zone"],
  [withOutput("constraint: { signature: bob, minVersoin: 2 }"), 'Did you mean "minVersion"?'],
  [withOutput("participants: [{ threshold: 3, keys: [alice, bob] }]"), "the threshold is 3"],
  [HEAD.replace("project: .", "project: ., zip: a.zip"), "exactly one of project, zip and files"],
  [HEAD.replace("project: .", "project: ., signers: [bobb]"), "not one of the parties"],
  [`${HEAD}parameters: { maxGas: 0 }`, "parameters.maxGas: expected a whole number from 1"],
])("refuses a faulty file, and says where (%#)", (text, problem) => {
  expect(() => load(text)).toThrow(
    expect.objectContaining({ code: "SCENARIO_INVALID", message: expect.stringContaining(problem) }),
  );
});
