import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packFiles } from "../../../compiler/pack.ts";
import { thresholdKey } from "../../../runtime/crypto/keys.ts";
import { Decimal } from "../../../runtime/values/decimal.ts";
import { Instant, LocalDate } from "../../../runtime/values/time.ts";
import { KeyValue } from "../../../runtime/values/value.ts";
import { decodeCase, encodeCase } from "../../../sdk/fuzz/case-codec.ts";
import type { FuzzCase } from "../../../sdk/fuzz/model.ts";
import { saveFinding } from "../../../sdk/fuzz/save-finding.ts";
import { seedCases, vocabularyOf } from "../../../sdk/fuzz/seeds.ts";
import { MAX_SHRINK_TRIES, shrink } from "../../../sdk/fuzz/shrink.ts";
import { buildAttachments } from "../../../sdk/scenario/attachments.ts";
import { partySigner } from "../../../sdk/scenario/derived.ts";
import { loadScenario } from "../../../sdk/scenario/file/load.ts";
import { AttachmentId, type ScenarioValue } from "../../../sdk/scenario/model.ts";
import { memoryLedgerFor, play } from "../../../sdk/scenario/run.ts";
import { scratchFolders } from "../../kit/scratch.ts";

const folderWith = scratchFolders();
const shipped = readdirSync("contracts", { withFileTypes: true })
  .filter((entry) => entry.isDirectory() && entry.name !== "apps")
  .map(({ name }) => join("contracts", name, "scenario.yaml"));

async function seedsOf(yaml: string, files: Record<string, string | Uint8Array> = {}) {
  const scenario = loadScenario(join(folderWith({ ...files, "s.yaml": yaml }), "s.yaml"));
  const attachments = await buildAttachments(scenario.attachments);
  return { scenario, attachments, seeds: seedCases(scenario, attachments) };
}

const LEDGER = `
parties: [alice, bob, stranger]
attachments: { rates: { zip: rates.zip, signers: [bob] } }
parameters: { maxGas: 5000, whitelist: { a.B: [rates] }, namespaces: { a: bob } }
transactions:
  - { name: issue, outputs: [{ label: a, contract: a.B, data: { n: 123456, note: a long remark } }, { contract: a.B, data: 1 }] }
  - { name: issue, outputs: [{ label: other, contract: a.B, data: 7 }] }
  - { name: refused, outputs: [{ label: r, contract: a.B, data: 1 }], expect: CONTRACT_REJECTED }
  - { name: orphan, inputs: [r], expect: MISSING_DEPENDENCY }
  - { name: upgrade, inputs: [other], outputs: [{ label: u, contract: a.C, data: 1 }], upgrade: { contract: a.C, attachment: rates } }
  - { name: upgraded, inputs: [u] }
  - { name: move, inputs: [a], outputs: [{ label: b, contract: a.B, data: { n: 123456, note: a long remark } }] }
  - name: last
    inputs: [b]
    references: [other]
    attachments: [rates]
    timeWindow: { from: 2030-01-01T00:00:00Z, until: 2031-01-01T00:00:00Z }
    outputs: [{ contract: a.B, data: 5, encumbrance: 1 }, { contract: a.B, data: { n: 123456, note: a long remark }, participants: [bob] }]
    commands: [{ contract: a.B, name: Move, signers: [alice, bob] }]
`;
const rates = new Map([["rates.csv", Buffer.from("a,b\n")]]);
const { scenario, attachments, seeds } = await seedsOf(LEDGER, { "rates.zip": await packFiles(rates) });
const longest = seeds.at(-1) as FuzzCase;

test("a seed has only its ancestors, and none rests on a refusal or an upgrade", () => {
  expect(seeds.map(({ steps }) => steps.map(({ name }) => name).join(" "))).toEqual([
    "issue",
    "issue-2",
    "refused",
    "issue move",
    "issue issue-2 move last",
  ]);
});

test("the vocabulary has one more party, and the files of a zip", () => {
  const { partyNames, dataAttachments } = vocabularyOf(scenario, attachments, []);
  expect(partyNames).toEqual(["alice", "bob", "stranger", "stranger-2"]);
  expect(dataAttachments).toEqual(new Map([["rates", { files: rates, signers: ["bob"] }]]));
});

test("a case survives its encoding, and one that is cut short or overlong is refused", () => {
  const whole = { ...longest, data: new Map([["made", { files: rates, signers: ["bob"] }]]) };
  const bytes = Buffer.from(encodeCase(whole));
  expect(decodeCase(bytes)).toEqual(whole);
  const damaged = [...bytes.keys()].map((length) => bytes.subarray(0, length));
  for (const each of [
    ...damaged,
    Buffer.concat([bytes, bytes]),
    encodeCase({ ...whole, steps: whole.steps.slice(1) }),
  ])
    expect(() => decodeCase(each)).toThrow(expect.objectContaining({ code: "MALFORMED_ENCODING" }));
});

test.each(shipped)(
  "each seed of %s keeps its id and verdict when it is encoded, saved and replayed",
  async (path) => {
    const original = loadScenario(path);
    const built = await buildAttachments(original.attachments);
    const out = join(folderWith(), "deep/finding.yaml");
    const cases = seedCases(original, built);
    const written = new Map(original.transactions.map((each) => [each.name, each]));
    const ledger = memoryLedgerFor(original, built);
    const results = new Map((await play(original, built, ledger)).map((each) => [each.name, each]));
    expect(cases.length).toBeGreaterThan(written.size / 2);
    // One ledger serves all: it takes a transaction again that it has recorded.
    for (const seed of cases) {
      saveFinding({ kind: "trap", message: "x", case: decodeCase(encodeCase(seed)) }, original, out);
      const saved = loadScenario(out);
      const kept = new Map([...built].filter(([name]) => saved.attachments.has(name)));
      for (const [name, source] of saved.attachments)
        expect(JSON.stringify(source).replaceAll(`${process.cwd()}/`, "")).toBe(
          JSON.stringify(original.attachments.get(name)),
        );
      for (const { name, id, code } of await play(saved, kept, ledger)) {
        const before = results.get(name);
        expect(id, name).toBe(before?.id);
        const isSetRight = written.get(name)?.signers !== undefined || before?.code === "OUTSIDE_TIME_WINDOW";
        if (!isSetRight && code !== "DOUBLE_SPEND") expect(code, name).toBe(before?.code);
      }
    }
    await ledger.close();
  },
);

test("a finding keeps awkward values, parameters and files, and its message stays a comment", async () => {
  const [alice, stranger] = [partySigner("alice").key, partySigner("stranger-2").key];
  const texts = [
    "",
    "null",
    "12",
    "1e3",
    "0x1f",
    ".inf",
    "- a",
    "a: b",
    "a #b",
    " a ",
    "a\r\n\n b\t",
    "\0\x7f\x85\u2028\ufeff😀",
    "---",
    "-",
  ];
  const data: ScenarioValue = {
    ...Object.fromEntries(
      [...texts, "<<", "$party", "$$", "__proto__", "k".repeat(2000)].map((text) => [text, { text }]),
    ),
    numbers: [
      -(2n ** 255n),
      new Decimal(1250n, 2),
      new Decimal(12n, 0),
      new Decimal(-1n, -3),
      null,
      true,
      [],
      {},
    ],
    others: [
      Buffer.from([]),
      Buffer.from([0, 0x10]),
      new LocalDate(3),
      new Instant(5),
      new AttachmentId("made"),
    ],
    keys: [stranger, partySigner("nobody").key, thresholdKey(2, [alice, { key: stranger, weight: 2 }])].map(
      (key) => new KeyValue(key),
    ),
  };
  const steps = longest.steps.map((step) => ({
    ...step,
    outputs: step.outputs.map((output) => ({ ...output, data })),
  }));
  const files = new Map([
    ["a/x.csv", Buffer.from("1\r\n")],
    ["b/x.csv", Buffer.from("2")],
  ]);
  const finding = { steps, data: new Map([["made", { files, signers: ["alice"] }]]) };
  const folder = folderWith({ "far/below/keep": "" });
  symlinkSync(join(folder, "far/below"), join(folder, "link"));
  const out = join(folder, "link/f.yaml");
  saveFinding({ kind: "invariant", message: "bad\rtime: x\u2028y\x1b[2J", case: finding }, scenario, out);

  expect(readFileSync(out, "utf8")).toContain("\n# bad\n# time: x\n# y [2J\n");
  const saved = loadScenario(join(folder, "far/below/f.yaml"));
  expect(saved.parameters).toEqual(scenario.parameters);
  expect(saved.transactions.at(-1)?.outputs[0]?.data).toEqual(data);
  expect(saved.transactions.map(({ time }) => time?.toString())).toEqual([
    undefined,
    undefined,
    undefined,
    "2030-01-01T00:00:00.000Z",
  ]);
  const rebuilt = await buildAttachments(saved.attachments);
  expect(rebuilt.get("rates")?.id).toBe(attachments.get("rates")?.id);
  expect(vocabularyOf(saved, rebuilt, []).dataAttachments.get("made")).toEqual({ files, signers: ["alice"] });
});

const countOf = (data: ScenarioValue | undefined): unknown => Object(data).n;

test("shrinking leaves only what the failure needs", async () => {
  const { steps } = await shrink(longest, async ({ steps }) => {
    const last = steps.at(-1);
    const spent = steps.flatMap(({ outputs }) => outputs).find(({ label }) => label === last?.inputs[0]);
    const count = countOf(spent?.data);
    return (
      typeof count === "bigint" &&
      count > 70n &&
      last?.outputs.some(({ data }) => countOf(data) === count) === true
    );
  });
  expect(steps).toMatchObject([
    { inputs: [], outputs: [{}] },
    {
      name: "last",
      references: [],
      attachments: [],
      commands: [],
      timeWindow: null,
      outputs: [{ participants: [] }],
    },
  ]);
  expect(steps.map(({ outputs }) => outputs[0]?.data)).toEqual([{ n: 100n }, { n: 100n }]);
});

test("shrinking cuts a file down to the line that matters", async () => {
  const lines = Array.from({ length: 500 }, (_, index) => `${index}\n`).join("");
  const data = new Map([
    ["rates", { files: new Map([...rates, ["big.csv", Buffer.from(lines)]]), signers: ["bob"] }],
  ]);
  const small = await shrink(
    { ...longest, data },
    async (each) =>
      each.steps.at(-1)?.attachments.length === 1 &&
      String(each.data.get("rates")?.files.get("big.csv")).includes("321\n"),
  );
  expect(small.data.get("rates")).toEqual({
    files: new Map([["big.csv", Buffer.from("321\n")]]),
    signers: [],
  });
});

test("shrinking gives up after its tries", async () => {
  const data = Array.from({ length: 300 }, (_, index) => BigInt(1234567 + index));
  const commands = [{ contract: "a.B", name: "C", data, signers: [] }];
  const large = { ...longest, steps: longest.steps.slice(0, 1).map((step) => ({ ...step, commands })) };
  let tries = 0;
  expect(await shrink(large, async () => ++tries < 0)).toBe(large);
  expect(tries).toBe(MAX_SHRINK_TRIES);
});
